import { expect, it } from "@effect/vitest"
import { Validate } from "@varve/core"
import { Adapter, App, Controller, Middleware, OpenApi, Route } from "@varve/http"
import { Effect, Schema } from "effect"
import helmet from "helmet"
import { listen } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { openPage } from "./chromium.js"

const markup = `</script><img src="x" onerror="document.title = 'run'">`

class Post extends Schema.Class<Post>("Post")({
  title: Schema.String.pipe(Validate.example("Hello")),
  at: Schema.Date,
}) {}

const Token = Middleware.before(
  { security: { name: "token", scheme: { type: "http", scheme: "bearer" } } },
  () => Effect.void,
)

it.scopedLive("the docs page sends a request with no outside network, behind helmet, and text stays text", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const received: Array<unknown> = []
    const write = Route.post(
      "/",
      {
        summary: `Write a post ${markup}`,
        description: "Gives a List<Post>, **not** a `Set<Post>`.",
        query: { ids: Validate.array(Schema.Int).pipe(Validate.example([1, 2])) },
        body: Post.pipe(Validate.example({ title: "Hello", at: "2026-01-02T03:04:05.000Z" })),
        success: Post,
        status: 201,
      },
      ({ body, query, request }) => {
        received.push({ ...query, title: body.title, authorization: request.headers["authorization"] })
        return Effect.succeed(new Post({ ...body, title: "Saved" }))
      },
    )
    const app = App.make([Controller.make("/posts", [write], { tags: ["Posts"] }).pipe(Controller.use(Token))]).pipe(
      App.use(Adapter.fromExpress(helmet())),
      OpenApi.serve({ title: `Blog ${markup}`, description: markup }),
    )
    const { url } = yield* listen(app)
    const page = yield* openPage

    yield* Effect.promise(async () => {
      const requested: Array<string> = []
      const complaints: Array<string> = []
      page.on("request", (request) => requested.push(request.url()))
      page.on("pageerror", (error) => complaints.push(error.message))
      page.on("console", (message) => message.type() === "error" && complaints.push(message.text()))

      await page.goto(`${url}/docs`)
      await page.getByRole("button", { name: "Authorize", exact: true }).click()
      await page.locator(".modal-ux input").fill("one")
      await page.locator(".modal-ux button.authorize").click()
      await page.locator(".modal-ux .btn-done").click()
      await page.locator(".opblock-summary-method").click()
      await page.getByRole("button", { name: "Try it out" }).click()
      await page.getByRole("button", { name: "Execute" }).click()
      const answer = await page.locator(".live-responses-table").innerText()
      if (process.env["SCREENSHOT"]) await page.screenshot({ path: process.env["SCREENSHOT"], fullPage: true })

      expect(received).toEqual([{ ids: [1, 2], title: "Hello", authorization: "Bearer one" }])
      expect(answer).toMatch(/201[^]*"title": "Saved"/)
      expect(requested.filter((address) => address.startsWith("http"))).toEqual([
        `${url}/docs`,
        `${url}/posts?ids=1&ids=2`,
      ])
      expect(complaints).toEqual([])
      expect(await page.title()).toBe(`Blog ${markup} Documentation`)
      expect(await page.locator("img").count()).toBe(0)
      expect(await page.locator(".info .description").innerText()).toBe(markup)
      expect(await page.locator(".opblock-description").innerText()).toBe("Gives a List<Post>, not a Set<Post>.")
    })
  }),
)
