import { ErrorStatus, Validate } from "@varve/core"
import { App, Body, Controller, HttpResponse, Middleware, Multipart, Route } from "@varve/http"
import { Data, Effect, Schema } from "effect"
import { describe, expect, it } from "vitest"
import { operationOf, ref, validated } from "./validated.js"

const handler = () => Effect.never
const text = { type: "string" }

describe("inputs", () => {
  it("become parameters of the type that they are cast to", async () => {
    const query = Schema.Struct({
      limit: Validate.withDefault(Schema.Int.pipe(Validate.description("How many.")), 20),
      ids: Schema.Array(Schema.Int).pipe(Validate.example([1, 2])),
      near: Schema.optional(Schema.Struct({ x: Schema.Number })),
    }).annotations({ identifier: "Search" })
    const others = { headers: { "x-debug": Schema.Boolean }, cookies: { theme: Schema.optional(Schema.String) } }
    const { parameters } = await operationOf(
      Route.get("/:id", { params: { id: Schema.Int }, query, ...others }, handler),
    )
    expect(parameters).toMatchObject([
      { name: "id", in: "path", required: true, schema: { type: "integer" } },
      {
        name: "limit",
        in: "query",
        required: false,
        description: "How many.",
        schema: { type: "integer", default: 20 },
      },
      {
        name: "ids",
        in: "query",
        required: true,
        example: [1, 2],
        schema: { type: "array", items: { type: "integer" } },
      },
      { name: "near", in: "query", required: false, content: { "application/json": { schema: { type: "object" } } } },
      { name: "x-debug", in: "header", required: true, schema: { type: "boolean" } },
      { name: "theme", in: "cookie", required: false, schema: text },
    ])
  })

  it("may be a class, or a union, which requires only what all its members do", async () => {
    class ById extends Schema.Class<ById>("ById")({ id: Schema.Int, v: Schema.String }) {}
    const query = Schema.Union(ById, Schema.Struct({ slug: Schema.String, v: Schema.String }))
    expect((await operationOf(Route.get("/", { query }, handler)))["parameters"]).toMatchObject([
      { name: "id", required: false },
      { name: "v", required: true, schema: text },
      { name: "slug", required: false },
    ])
  })

  const object = { type: "object", required: ["a"], properties: { a: text } }
  it.each([
    [{ a: Schema.String }, true, "application/json", object],
    [Schema.UndefinedOr(Schema.String), false, "application/json", text],
    [Body.form({ a: Schema.String }), true, "application/x-www-form-urlencoded", object],
    [
      Body.multipart({ a: Multipart.file }),
      true,
      "multipart/form-data",
      { ...object, properties: { a: expect.objectContaining({ ...text, format: "binary" }) } },
    ],
    [Body.parts(), true, "multipart/form-data", { type: "object" }],
    [Body.text(), true, "text/plain", text],
    [Body.bytes({ mediaTypes: ["image/*"] }), true, "image/*", { ...text, format: "binary" }],
  ])("include each kind of body, case %#", async (body, required, type, schema) => {
    const { requestBody } = await operationOf(Route.post("/", { body }, handler))
    expect(requestBody).toEqual({ required, content: { [type]: { schema } } })
  })
})

describe("paths", () => {
  it("are templates, with every parameter listed, and without hidden routes", async () => {
    const params = { id: Schema.optional(Schema.Int) }
    const members = [
      Route.get("/files/*", handler),
      Route.get("/posts/:id?", { params }, handler),
      Route.get("/codes/:id(^\\d+)/a::b", { params }, handler),
      Route.get("/secret", { hidden: true }, handler),
    ]
    const { paths } = await validated(App.make([Controller.make("/:org", members)]))
    expect(Object.keys(paths)).toEqual([
      "/{org}/files/{wildcard}",
      "/{org}/posts/{id}",
      "/{org}/posts",
      "/{org}/codes/{id}/a:b",
    ])
    expect(paths["/{org}/posts"]!["get"]!["parameters"]).toEqual([
      { name: "org", in: "path", required: true, schema: text },
    ])
  })

  it("are merged when only their parameters' names differ, and Route.all takes the methods that are left", async () => {
    const { paths } = await validated(
      App.make([
        Route.all("/:any", { params: { any: Schema.String } }, handler),
        Route.delete("/:id", { params: { id: Schema.Int } }, handler),
      ]),
    )
    expect(Object.keys(paths)).toEqual(["/{any}"])
    expect(Object.keys(paths["/{any}"]!)).toEqual(["get", "post", "put", "patch", "delete"])
    expect(paths["/{any}"]!["delete"]!["parameters"]).toMatchObject([{ name: "any", schema: { type: "integer" } }])
  })

  it("carry the routes' own words, and ids that are unique", async () => {
    const docs = { summary: "S", description: "D", deprecated: true, operationId: "getPosts", openApi: { "x-rank": 1 } }
    const members = [Route.get("/posts", handler), Route.get("/all", { ...docs, tags: ["B"] }, handler)]
    const { paths } = await validated(App.make([Controller.make("/", members, { tags: ["A"] })]))
    const { openApi, ...own } = docs
    expect(paths).toMatchObject({
      "/posts": { get: { operationId: "getPosts2" } },
      "/all": { get: { ...own, ...openApi, tags: ["A", "B"] } },
    })
  })
})

describe("answers", () => {
  const json = { content: { "application/json": { schema: text } } }
  it.each<[Route.Options, Record<string, object>]>([
    [{ success: Schema.String }, { 200: json }],
    [{ success: Schema.String, status: 201 }, { 201: json }],
    [{ success: Schema.UndefinedOr(Schema.String) }, { 200: json, 204: {} }],
    [{ success: Schema.Void }, { 204: {} }],
    [{ produces: "text/csv" }, { 200: { content: { "text/csv": {} } } }],
    [{}, { "2XX": {} }],
  ])("follow the success, case %#", async (options, expected) => {
    const { responses } = await operationOf(Route.get("/", options, handler))
    expect(Object.keys(responses as object)).toEqual([...Object.keys(expected), "default"])
    expect(responses).toMatchObject(expected)
  })

  class Taken extends Data.TaggedError("Taken") {
    get [ErrorStatus.key](): number {
      return 409
    }
  }
  class SoldOut extends Schema.TaggedError<SoldOut>()("SoldOut", { left: Schema.Int }) {}
  const errors = [Taken, { status: 410, error: SoldOut, description: "None left." }, { status: 403 }]
  const buy = Route.post("/", { body: Schema.String, status: 204, errors }, handler)
  const problem = (schema: object) => ({ "application/problem+json": { schema } })

  it("list errors as problem details, with the fields that an error adds", async () => {
    const fields = { type: "object", required: ["left"], properties: { left: { type: "integer" } } }
    expect((await operationOf(buy))["responses"]).toEqual({
      204: { description: "No Content" },
      400: { description: "The input is invalid.", content: problem(ref("Problem")) },
      403: { description: "Forbidden", content: problem(ref("Problem")) },
      409: { description: "Taken", content: problem(ref("Problem")) },
      410: { description: "None left.", content: problem({ allOf: [ref("Problem"), fields] }) },
      default: { description: "An error", content: problem(ref("Problem")) },
    })
  })

  it("list errors in the app's own format, and claim no body if it is not described", async () => {
    const app = App.make([buy], { formatError: ({ status }) => HttpResponse.json({ errors: {} }, { status }) })
    const schema = Schema.Struct({ errors: Schema.Object })
    const described = await validated(app, { errorFormat: { schema, invalidInputStatus: 422 } })
    const responses = described.paths["/"]!["post"]!["responses"] as object
    const own = { content: { "application/json": { schema: ref("Error") } } }
    expect(Object.keys(responses)).toEqual(["204", "403", "409", "410", "422", "default"])
    expect(responses).toMatchObject({ 410: own, 422: own, default: own })
    expect(Object.keys(described.components.schemas)).toEqual(["Error"])
    expect((await validated(app)).paths["/"]!["post"]!["responses"]).not.toHaveProperty("409.content")
  })
})

describe("middleware", () => {
  const bearer = { name: "token", scheme: { type: "http", scheme: "bearer" } }
  const key = { name: "key", scheme: { type: "apiKey", in: "header", name: "X-Key" } }
  const Token = Middleware.before(
    { headers: { authorization: Schema.String }, security: bearer, errors: [{ status: 401 }] },
    handler,
  )
  const Key = Middleware.before(
    {
      headers: { "x-key": Schema.optional(Schema.String), "x-org": Schema.String },
      security: { ...key, optional: true },
    },
    handler,
  )

  it("adds its inputs, errors and security, and a credential is not also a parameter", async () => {
    const route = Route.get("/", { headers: { "X-Org": Schema.optional(Schema.String) } }, handler).pipe(Route.use(Key))
    const { paths, components } = await validated(App.make([route]).pipe(App.use(Token)))
    const { security, parameters, responses } = paths["/"]!["get"]!
    expect(components.securitySchemes).toEqual({ token: bearer.scheme, key: key.scheme })
    expect(security).toEqual([{ token: [], key: [] }, { token: [] }])
    expect(parameters).toEqual([{ name: "X-Org", in: "header", required: true, schema: text }])
    expect(responses).toHaveProperty("401")
  })

  it("that is optional also allows no credentials", async () => {
    expect((await operationOf(Route.get("/", handler).pipe(Route.use(Key))))["security"]).toEqual([{ key: [] }, {}])
  })
})
