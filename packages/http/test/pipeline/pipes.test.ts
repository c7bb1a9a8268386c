import { expect, it } from "@effect/vitest"
import { App, Controller, Extractor, HttpError, Middleware, Pipe, Route, TestClient } from "@varve/http"
import { IsEmail, MinLength, validate } from "class-validator"
import { Context, Effect, Predicate, Schema } from "effect"
import { z } from "zod"
import { onEveryHost } from "../support/hosts.js"

class Slugs extends Context.Tag("Slugs")<Slugs, ReadonlyMap<unknown, number>>() {}

const clientOf = <R>(route: Route.Route<R>) => TestClient.make(App.make([route]))

onEveryHost((serve) => {
  it.scopedLive("pipes run after middleware and before the schema: app, controller, route, input", () =>
    Effect.gen(function* () {
      const steps: Array<unknown> = []
      const append = (text: string) => Pipe.make((value) => Effect.sync(() => (steps.push(text), `${value} ${text}`)))
      const q = Pipe.input(Schema.String.pipe(Schema.endsWith("i2")), append("i1"), append("i2"))
      const route = Route.get("/", { query: { q } }, ({ query }) => Effect.succeed(query.q)).pipe(
        Route.use(append("r1")),
        Route.use(append("r2")),
        Route.use(Middleware.before(() => Effect.sync(() => void steps.push("middleware")))),
      )
      const app = App.make([Controller.make("/", [route]).pipe(Controller.use(append("c")))]).pipe(App.use(append("a")))
      expect((yield* (yield* serve(app)).get("/?q=sent")).body).toBe("sent a c r1 r2 i1 i2")
      expect(steps[0]).toBe("middleware")
    }),
  )
})

it.scoped("a pipe is told each input's place, name and schema, after casting, and sees absent ones too", () =>
  Effect.gen(function* () {
    const seen: Array<unknown> = []
    const Spy = Pipe.make((value, { place, name, schema }) =>
      Effect.sync(() => (seen.push([place, name, schema, value]), value)),
    )
    const [page, body] = [Schema.optional(Schema.Int), Schema.Struct({ a: Schema.Int })]
    const custom = Extractor.make(() => Effect.succeed("x"), Schema.String)
    const options = { params: { id: Schema.Int }, query: { page }, body, extract: { custom } }
    const client = yield* clientOf(
      Route.post("/:id", options, ({ query }) => Effect.succeed(Object.keys(query))).pipe(Route.use(Spy)),
    )
    expect((yield* client.post("/7", { json: { a: 1 } })).body).toEqual([])
    expect(seen).toEqual([
      ["params", "id", Schema.Int, 7],
      ["query", "page", page, undefined],
      ["body", undefined, body, { a: 1 }],
      ["extract", "custom", Schema.String, "x"],
    ])
  }),
)

it.scoped("a pipe may wait and use services, and its failure is a 400 unless it has a status", () =>
  Effect.gen(function* () {
    const Lookup = Pipe.make(function* (value) {
      yield* Effect.promise(async () => {})
      if (value === "secret") return yield* HttpError.forbidden("Not yours.")
      return (yield* Slugs).get(value ?? "home") ?? (yield* Effect.fail(new Error("No such page")))
    })
    const query = { page: Pipe.input(Schema.Int, Lookup), n: Schema.optional(Schema.Int) }
    const client = yield* clientOf(Route.get("/", { query }, ({ query }) => Effect.succeed(query.page)))
    expect((yield* client.get("/?page=about")).body).toBe(2)
    expect((yield* client.get("/")).body).toBe(1)
    expect((yield* client.get("/?page=secret")).body).toMatchObject({ status: 403, detail: "Not yours." })
    expect((yield* client.get("/?page=none&n=x")).body).toMatchObject({
      status: 400,
      issues: [{ place: "query", path: "page", message: "No such page" }, { path: "n" }],
    })
  }).pipe(
    Effect.provideService(
      Slugs,
      new Map([
        ["home", 1],
        ["about", 2],
      ]),
    ),
  ),
)

it.scoped("trim reaches all text, before the schema judges it", () =>
  Effect.gen(function* () {
    const options = { query: { q: Schema.NonEmptyString, at: Schema.DateFromSelf }, body: Schema.Unknown }
    const client = yield* clientOf(
      Route.post("/", options, ({ query, body }) => Effect.succeed([query, body])).pipe(Route.use(Pipe.trim)),
    )
    expect(
      (yield* client.post("/?q=+a+&at=1970-01-01", { json: { a: [" b\n", 1, null, { c: " d e " }] } })).body,
    ).toEqual([{ q: "a", at: "1970-01-01T00:00:00.000Z" }, { a: ["b", 1, null, { c: "d e" }] }])
    expect((yield* client.post("/?q=++&at=1970-01-01")).status).toBe(400)
  }),
)

it.scoped("a Standard Schema validator checks, changes and types an input", () =>
  Effect.gen(function* () {
    const body = Pipe.standard(z.object({ tags: z.array(z.string().toUpperCase()) }))
    const even = Pipe.input(Schema.Int, Pipe.fromStandard(z.number().refine(async (n) => n % 2 === 0, "Must be even")))
    const client = yield* clientOf(
      Route.post("/", { query: { even }, body }, ({ query, body }) =>
        Effect.succeed(body.tags.join().repeat(query.even)),
      ),
    )
    expect((yield* client.post("/?even=2", { json: { tags: ["a"] } })).body).toBe("AA")
    expect((yield* client.post("/?even=1", { json: { tags: ["a", 2] } })).body).toMatchObject({
      issues: [
        { place: "query", path: "even", message: "Must be even" },
        { place: "body", path: "tags[1]" },
      ],
    })
  }),
)

// The recipe in docs/http-inputs.md.
const validated = <A extends object>(Dto: new () => A) =>
  Pipe.input(
    Schema.instanceOf(Dto),
    Pipe.make(function* (value, { place }) {
      const dto = Object.setPrototypeOf({ ...(Predicate.isRecord(value) && value) }, Dto.prototype) as A
      const errors = yield* Effect.promise(() => validate(dto, { whitelist: true }))
      const issues = errors.flatMap(({ property, constraints = {} }) =>
        Object.values(constraints).map((message) => ({ place, path: [property], message })),
      )
      return errors.length === 0 ? dto : yield* new HttpError.InvalidInput({ issues })
    }),
  )

it.scoped("class-validator checks a body through a pipe", () =>
  Effect.gen(function* () {
    class SignUp {
      email!: string
      password!: string
    }
    IsEmail()(SignUp.prototype, "email")
    MinLength(8)(SignUp.prototype, "password")
    const client = yield* clientOf(Route.post("/", { body: validated(SignUp) }, ({ body }) => Effect.succeed(body)))
    const json = { email: "ann@example.com", password: "long enough" }
    expect((yield* client.post("/", { json: { ...json, admin: true } })).body).toEqual(json)
    expect((yield* client.post("/", { json: { email: "ann" } })).body).toMatchObject({
      issues: [{ place: "body", path: "email", message: "email must be an email" }, { path: "password" }],
    })
  }),
)

it.scoped("a field that is sent under another name goes through the pipes, by that name", () =>
  Effect.gen(function* () {
    const userName = Schema.propertySignature(Schema.NonEmptyString).pipe(Schema.fromKey("user_name"))
    const short = Pipe.fromStandard(z.string().max(3))
    const client = yield* clientOf(
      Route.get("/", { query: { userName: Pipe.input(userName, Pipe.trim, short) } }, ({ query }) =>
        Effect.succeed(query),
      ),
    )
    expect((yield* client.get("/?user_name=+ada+")).body).toEqual({ userName: "ada" })
    expect((yield* client.get("/?user_name=adele")).body).toMatchObject({ issues: [{ path: "user_name" }] })
    expect((yield* client.get("/")).body).toMatchObject({ issues: [{ path: "user_name" }] })
  }),
)
