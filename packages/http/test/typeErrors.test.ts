import { compile } from "@varve/test-support/compile"
import { beforeAll, expect, it } from "vitest"

const preamble = `
import { Validate } from "@varve/core"
import { App, Controller, Extractor, HttpResponse, Middleware, Pipe, Route, Server } from "@varve/http"
import { Context, Effect, Layer, Schema, Stream } from "effect"
class User extends Context.Tag("User")<User, { readonly id: number }>() {}
const Authenticate = Middleware.provide(User, () => Effect.succeed({ id: 1 }))
const NeedsUser = Middleware.before(function* () { yield* User })
const me = Route.get("/me", () => User)
const nothing = () => Effect.void
const run = (app: App.App) => Layer.launch(Server.layer(app))
`

const missesUser = "Type 'User' is not assignable to type 'never'"

const cases = {
  "a route with no middleware to provide its service": [`run(App.make([me]))`, missesUser],
  "a service provided to another route only": [`run(App.make([Route.use(me, Authenticate), me]))`, missesUser],
  "middleware before the one that provides for it": [
    `run(App.make([]).pipe(App.use(NeedsUser), App.use(Authenticate)))`,
    missesUser,
  ],
  "a pipe's service": [`run(App.use(App.make([]), Pipe.make(() => User)))`, missesUser],
  "one input's pipe's service": [
    `run(App.make([Route.get("/", { query: { a: Pipe.input(Schema.Int, Pipe.make(() => User)) } }, nothing)]))`,
    missesUser,
  ],
  "an extractor's service": [
    `run(App.make([Route.get("/", { extract: { a: Extractor.make(() => User) } }, nothing)]))`,
    missesUser,
  ],
  "a stream's service": [
    `run(App.make([Route.get("/", () => Effect.succeed(Stream.as(Stream.fromEffect(User), "")))]))`,
    missesUser,
  ],
  "an undeclared path parameter": [
    `Route.get("/:id/:tab", { params: { id: Schema.Int } }, nothing)`,
    "Declare the path parameter :tab in the route's params",
  ],
  "a path parameter with no options": [`Route.get("/:id", nothing)`, "Declare the path parameter :id"],
  "an undeclared path parameter beside a helper": [
    `Route.get("/:id", { query: { a: Validate.withDefault(Schema.Int, 1) } }, nothing)`,
    "Declare the path parameter :id",
  ],
  "an undeclared input": [
    `Route.get("/", { query: { a: Schema.Int } }, ({ query }) => Effect.succeed(query.b))`,
    "Property 'b' does not exist",
  ],
  "a mistyped option beside a right one": [
    `Route.get("/", { status: 200, sucess: Schema.Int }, nothing)`,
    "There is no option named sucess",
  ],
  "a mistyped option of middleware": [
    `Middleware.provide(User, { actor: ({ id }) => id, header: {} }, () => Effect.succeed({ id: 1 }))`,
    "There is no option named header",
  ],
  "a value that does not fit the success schema": [
    `Route.get("/", { success: Schema.Struct({ id: Schema.Int }) }, function* () { return { id: "1" } })`,
    "Type 'string' is not assignable to type 'number'",
  ],
  "an error that is listed with no status": [
    `class Gone extends Schema.TaggedError<Gone>()("Gone", {}) {}; Route.get("/", { errors: [Gone] }, nothing)`,
    "is not assignable to type 'ErrorDeclaration'",
  ],
  "a cookie's age with no unit": [
    `HttpResponse.empty({ cookies: { a: { value: "", maxAge: 3600 } } })`,
    "Type '3600' is not assignable",
  ],
  "a wrong service": [
    `Middleware.provide(User, () => Effect.succeed({ id: "1" }))`,
    "Type 'string' is not assignable to type 'number'",
  ],
  "middleware that forgets to answer": [
    `Middleware.make(function* (_, next) { yield* next })`,
    "Type 'void' is not assignable to type 'AnyResponse'",
  ],
} as const

const sound = `
run(App.make([Route.use(me, Authenticate)]))
run(App.make([Controller.make("/", [me]).pipe(Controller.use(Authenticate), Controller.use(NeedsUser))]))
run(App.make([Route.use(me, NeedsUser)]).pipe(App.use(Pipe.make(() => User)), App.use(Authenticate), App.add(me)))
run(App.make([Route.get("/:a.:b", { params: Schema.Struct({ a: Schema.Int, b: Schema.Int }) }, () => Effect.scope)]))
run(App.make([Route.get("/", () => Effect.succeed(JSON.parse("1"))), Route.get("/s", () => HttpResponse.stream(Stream.make("")))]))
run(App.use(App.make([me]), Middleware.provide(User, { actor: ({ id }) => id }, () => Effect.succeed({ id: 1 }))))
run(App.make([Route.get("/:id", { params: { id: Schema.Int }, query: { a: Validate.withDefault(Schema.Int, 1) } }, ({ params, query }) => Effect.succeed(params.id + query.a))]))
run(App.make([Route.get("/:id", { params: { id: Pipe.input(Schema.Int, Pipe.make((id) => Effect.succeed(id))) }, extract: { at: Extractor.make((request) => Effect.succeed(request.path)) } }, ({ params, at }) => Effect.succeed(at.repeat(params.id)))]))
run(App.use(App.make([me]), Middleware.provide(User, { query: { id: Validate.withDefault(Schema.Int, 1) }, actor: ({ id }) => id }, ({ query }) => Effect.succeed({ id: query.id }))))
const annotated: Controller.Controller<User> = Controller.make("/", [me]).pipe(Controller.use(NeedsUser))
run(App.make([annotated]).pipe(App.use(Authenticate)))
`

let errors: Record<string, Array<string>>

beforeAll(() => {
  const snippets = Object.entries(cases).map(([name, [code]]) => [name, preamble + code])
  errors = compile({ ...Object.fromEntries(snippets), sound: preamble + sound })
}, 180_000)

it("sound programs compile", () => expect(errors.sound).toEqual([]))

it.each(Object.entries(cases))("%s is a compile error that a person can read", (name, [, message]) => {
  expect(errors[name]).toEqual([expect.stringContaining(message)])
})
