import { expect, it } from "@effect/vitest"
import { TestClient } from "@varve/http"
import { freshDatabase } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { Effect } from "effect"
import { readFileSync } from "node:fs"

const main = new URL("../src/main.ts", import.meta.url)

it.scopedLive("the quick start stores, finds and filters posts", () =>
  Effect.gen(function* () {
    const child = yield* startScript(main, { env: { PORT: "0", DATABASE_URL: yield* freshDatabase } })
    const [origin] = yield* child.waitFor(/http:\/\/127\.0\.0\.1:\d+/)
    const client = TestClient.fromFetch(fetch, origin)

    const good = yield* client.post("/posts", { json: { title: "Good", stars: 5 } })
    yield* client.post("/posts", { json: { title: "Fair", stars: 2 } })
    expect(good).toMatchObject({ status: 201, body: { id: 1, title: "Good", stars: 5 } })
    expect((yield* client.get("/posts/1")).body).toEqual(good.body)
    expect((yield* client.get("/posts")).body.map(({ title }) => title)).toEqual(["Fair", "Good"])
    expect((yield* client.get("/posts?minStars=3")).body).toEqual([good.body])

    const refused = [client.get("/posts/3"), client.get("/posts/one"), client.post("/posts", { json: { title: "" } })]
    expect((yield* Effect.all(refused)).map(({ status }) => status)).toEqual([404, 400, 400])
  }),
)

it("the README shows this very program", () => {
  const source = readFileSync(main, "utf8")
  expect(readFileSync("README.md", "utf8")).toContain(source.slice(source.indexOf("import ")))
})
