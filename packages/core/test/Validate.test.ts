import { describe, expect, it } from "@effect/vitest"
import { Validate } from "@varve/core"
import { Either, JSONSchema, ParseResult, Schema } from "effect"

/** The decoded value, or each issue as "path: message". */
const decode = <A, I>(schema: Schema.Schema<A, I>, input: unknown): A | Array<string> =>
  Either.getOrElse(Schema.decodeUnknownEither(schema, { errors: "all" })(input), (error) =>
    ParseResult.ArrayFormatter.formatErrorSync(error).map(({ path, message }) => `${path.join(".")}: ${message}`),
  )

const openApiOf = (schema: Schema.Schema.Any) =>
  JSONSchema.fromAST(schema.ast, { definitions: {}, target: "openApi3.1" })

describe.each<{ name: keyof typeof Validate; good: Array<unknown>; bad: Array<unknown>; documented: object }>([
  {
    name: "email",
    good: ["ann@example.com", "A.b+tag@mail.example.org", "o'neil@example.com"],
    bad: [
      "",
      "ann",
      "ann@example",
      "a..b@example.com",
      "ann@-x.com",
      " ann@example.com",
      "ann@example.com\n",
      `${"a".repeat(250)}@example.com`,
    ],
    documented: { type: "string", format: "email" },
  },
  {
    name: "url",
    good: ["https://example.com", "HTTP://example.com:8080/a?b=c#d", "https://example.com/é"],
    bad: [
      "example.com",
      "/path",
      "javascript:alert(1)",
      "https://",
      "https:///example.com",
      "https://example.com/a b",
      "https://example.com:99999",
    ],
    documented: { type: "string", format: "uri" },
  },
  {
    name: "uuid",
    good: ["123e4567-e89b-12d3-a456-426614174000", "123E4567-E89B-12D3-A456-426614174000"],
    bad: ["123e4567e89b12d3a456426614174000", "123e4567-e89b-12d3-a456-42661417400g"],
    documented: { type: "string", format: "uuid" },
  },
  { name: "ipv4", good: ["192.0.2.1"], bad: ["::1", "192.0.2.256", "192.0.2"], documented: { format: "ipv4" } },
  { name: "ipv6", good: ["2001:db8::1"], bad: ["192.0.2.1", "fe80::1%eth0"], documented: { format: "ipv6" } },
  {
    name: "ip",
    good: ["192.0.2.1", "::1"],
    bad: ["localhost", "192.0.2.0/24", 1],
    documented: { type: "string", anyOf: [{ format: "ipv4" }, { format: "ipv6" }] },
  },
  { name: "tableIdentity", good: [1, "1", "abc"], bad: [1.5, "", null, 2 ** 53], documented: { anyOf: [{}, {}] } },
])("$name", ({ name, good, bad, documented }) => {
  const schema = Validate[name] as Schema.Schema<unknown>
  it("accepts good values unchanged", () => expect(good.map((value) => decode(schema, value))).toEqual(good))
  it("refuses bad values", () => expect(bad.filter(Schema.is(schema))).toEqual([]))
  it("describes itself", () => expect(openApiOf(schema)).toMatchObject(documented))
})

it("a failure says where it is and what was expected, and does not repeat the value", () => {
  const schema = Validate.object({ to: Validate.array(Validate.email), site: Validate.url })
  expect(decode(schema, { to: ["ann@example.com", "secret"], site: "secret" })).toEqual([
    "to.1: Expected an email address",
    "site: Expected an http or https URL",
  ])
})

it("min and max are inclusive limits on numbers, text and arrays", () => {
  const schema = Validate.object({
    age: Schema.Int.pipe(Validate.min(1), Validate.max(2)),
    name: Schema.String.pipe(Validate.min(1), Validate.max(2)),
    tags: Validate.array(Schema.Int).pipe(Validate.min(1), Validate.max(2)),
  })
  for (const good of [
    { age: 1, name: "a", tags: [1] },
    { age: 2, name: "🙂🙂", tags: [1, 2] },
  ]) {
    expect(decode(schema, good)).toEqual(good)
  }
  expect(decode(schema, { age: 0, name: "", tags: [] })).toEqual([
    "age: Expected at least 1",
    "name: Expected at least 1 character",
    "tags: Expected at least 1 item",
  ])
  expect(decode(schema, { age: 3, name: "abc", tags: [1, 2, 3] })).toEqual([
    "age: Expected at most 2",
    "name: Expected at most 2 characters",
    "tags: Expected at most 2 items",
  ])
  expect(openApiOf(schema)).toMatchObject({
    properties: {
      age: { minimum: 1, maximum: 2 },
      name: { minLength: 1, maxLength: 2 },
      tags: { minItems: 1, maxItems: 2 },
    },
  })
})

it("a limit applies to the decoded value", () => {
  expect(decode(Validate.min(Schema.Trim, 2), " a ")).toEqual([": Expected at least 2 characters"])
  expect(decode(Validate.max(Schema.BigInt, 5), "6")).toEqual([": Expected at most 5"])
})

it("an absent field stays absent if it is optional, and takes its default if it has one", () => {
  const schema = Validate.object({
    bio: Validate.optional(Schema.String),
    size: Schema.Int.pipe(Validate.withDefault(20)),
  })
  expect(decode(schema, {})).toStrictEqual({ size: 20 })
  expect(decode(schema, { bio: "", size: 0 })).toEqual({ bio: "", size: 0 })
  expect(openApiOf(schema)).toMatchObject({ required: [], properties: { size: { default: 20 } } })
})

it("unknown fields are dropped, or refused by option, at any depth", () => {
  const fields = { user: Validate.object({ name: Schema.String }), size: Validate.withDefault(Schema.Int, 1) }
  const input = { user: { name: "ann", admin: true }, extra: 1 }
  expect(decode(Validate.object(fields), input)).toEqual({ user: { name: "ann" }, size: 1 })
  expect(decode(Validate.object(fields, { unknownFields: "refuse" }), input)).toEqual([
    expect.stringMatching(/^extra: is unexpected/),
    expect.stringMatching(/^user.admin: is unexpected/),
  ])
})

it.each<{ kind: string; schema: Schema.Schema.AnyNoContext; input: unknown; kept: object }>([
  {
    kind: "a refinement",
    schema: Validate.max(Validate.email, 50),
    input: "a@example.com",
    kept: { format: "email", maxLength: 50 },
  },
  { kind: "a transformation", schema: Schema.split(","), input: "a,b", kept: { type: "string" } },
  {
    kind: "an object with a default",
    schema: Validate.object({ a: Validate.withDefault(Schema.Int, 1) }),
    input: {},
    kept: { type: "object" },
  },
  { kind: "a union", schema: Validate.ip, input: "::1", kept: { type: "string" } },
])("notes on $kind add to its OpenAPI, and change nothing else", ({ schema, input, kept }) => {
  const noted = schema.pipe(
    Validate.title("Title"),
    Validate.description("About"),
    Validate.example(input),
    Validate.openApi({ deprecated: true }),
  )
  expect(openApiOf(noted)).toMatchObject({
    ...kept,
    title: "Title",
    description: "About",
    examples: [input],
    deprecated: true,
  })
  expect(decode(noted, input)).toEqual(decode(schema, input))
})

it("a Schema class serves as a DTO", () => {
  class SignUp extends Schema.Class<SignUp>("SignUp")({
    email: Validate.email,
    age: Validate.withDefault(Schema.Int, 18),
  }) {}
  expect(decode(SignUp, { email: "ann@example.com", admin: true })).toStrictEqual(
    new SignUp({ email: "ann@example.com" }),
  )
  expect(decode(Validate.description(SignUp, "A new user"), { email: "ann@example.com" })).toBeInstanceOf(SignUp)
})

it("an object with no fields is still an object, and drops or refuses what it is sent", () => {
  expect(decode(Validate.object({}), { admin: true })).toEqual({})
  expect(decode(Validate.object({}, { unknownFields: "refuse" }), { admin: true })).toEqual([
    expect.stringMatching(/^admin: is unexpected/),
  ])
  expect(["text", 3, null].filter(Schema.is(Validate.object({})))).toEqual([])
  expect(openApiOf(Validate.object({}))).toMatchObject({ type: "object" })
})

it("a recursive schema can have a default", () => {
  type Chain = { readonly next: Chain | null }
  const next = Schema.NullOr(Schema.suspend((): Schema.Schema<Chain, { readonly next?: unknown }> => Chain as never))
  const Chain = Validate.object({ next: Validate.withDefault(next, null) })
  expect(decode(Chain, { next: {} })).toEqual({ next: { next: null } })
})

it("a default is documented as a client would send it", () => {
  const fields = {
    page: Validate.withDefault(Schema.NumberFromString, 1),
    since: Validate.withDefault(Schema.Date, new Date(0)),
  }
  expect(openApiOf(Validate.object(fields))).toMatchObject({
    properties: { page: { default: "1" }, since: { default: "1970-01-01T00:00:00.000Z" } },
  })
})
