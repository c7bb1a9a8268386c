import { Validate } from "@varve/core"
import { App, Route } from "@varve/http"
import { Effect, Schema } from "effect"
import { expect, it } from "vitest"
import { ref, validated } from "./validated.js"

/** The components of an app that takes these fields, and the fields' own schemas. */
const convert = async (fields: Schema.Struct.Fields) => {
  const body = Schema.Struct(fields).annotations({ identifier: "Body" })
  const { components } = await validated(App.make([Route.post("/", { body }, () => Effect.void)]))
  const { Body, Problem: _, ...named } = components.schemas
  return { fields: Body!["properties"], required: Body!["required"], named }
}

it("shows Validate's checks and notes", async () => {
  const { fields, required, named } = await convert({
    email: Validate.email.pipe(Validate.example("ada@example.com"), Validate.title("Email")),
    age: Validate.withDefault(Schema.Int.pipe(Validate.min(1), Validate.max(150)), 30),
    tags: Validate.optional(Validate.array(Validate.uuid).pipe(Validate.max(3))),
    nick: Schema.Trim.pipe(Validate.description("Short."), Validate.openApi({ deprecated: true })),
    ip: Validate.ip.pipe(Validate.description("Yours.")),
  })
  expect(fields).toEqual({
    email: { type: "string", format: "email", examples: ["ada@example.com"], title: "Email" },
    age: { type: "integer", minimum: 1, maximum: 150, default: 30 },
    tags: { type: "array", items: { type: "string", format: "uuid" }, maxItems: 3 },
    nick: { type: "string", description: "Short.", deprecated: true },
    ip: { type: "string", anyOf: [{ format: "ipv4" }, { format: "ipv6" }], description: "Yours." },
  })
  expect([required, named]).toEqual([["email", "nick", "ip"], {}])
})

it("leaves out the text that Effect's filters give themselves", async () => {
  const { fields } = await convert({
    ...[Schema.pattern(/^a/), Schema.minLength(2), Schema.maxLength(9), Schema.length(1), Schema.length(2)]
      .concat(Schema.length({ min: 1, max: 2 }), Schema.startsWith("a"), Schema.nonEmptyString())
      .reduce((all, filter, index) => ({ ...all, [`text${index}`]: filter(Schema.String) }), {}),
    ...[Schema.int(), Schema.between(-1, 1.5), Schema.positive(), Schema.nonNegative(), Schema.lessThan(3)]
      .concat(Schema.greaterThanOrEqualTo(2), Schema.multipleOf(5), Schema.finite())
      .reduce((all, filter, index) => ({ ...all, [`number${index}`]: filter(Schema.Number) }), {}),
    list: Schema.Array(Schema.String).pipe(Schema.minItems(1), Schema.maxItems(3)),
    id: Schema.UUID.pipe(Schema.brand("Id")),
  })
  expect(JSON.stringify(fields)).not.toMatch(/"title"|"description"/)
  expect(fields).toMatchObject({ text0: { pattern: "^a" }, number1: { minimum: -1, maximum: 1.5 } })
})

it("keeps the app's own text, on a filter or beneath one, and text that says more than its keyword", async () => {
  const { fields } = await convert({
    on: Schema.Number.pipe(Schema.between(1, 5, { title: "Stars", description: "a number between 1 and 5 stars" })),
    beneath: Schema.String.pipe(Validate.description("Your name."), Schema.maxLength(9)),
    lower: Schema.String.pipe(Schema.lowercased()),
  })
  expect(fields).toEqual({
    on: { type: "number", minimum: 1, maximum: 5, title: "Stars", description: "a number between 1 and 5 stars" },
    beneath: { type: "string", maxLength: 9, description: "Your name." },
    lower: { type: "string", pattern: "^[^A-Z]*$", description: "a lowercase string" },
  })
})

it("makes a component of each named schema and class, once", async () => {
  const Tag = Schema.Struct({ name: Schema.String }).annotations({ identifier: "Tag", description: "A tag." })
  class Post extends Schema.Class<Post>("Post")({ tag: Tag }) {}
  class Draft extends Post.extend<Draft>("Draft")({ note: Schema.String }, { description: "Unsent." }) {}
  const { fields, named } = await convert({
    post: Post,
    first: Post.pipe(Validate.description("The first.")),
    decoded: Schema.typeSchema(Post),
    renamed: Post.annotations({ identifier: "Entry" }),
    posts: Schema.Array(Post),
    draft: Schema.NullOr(Draft),
    noted: Tag.pipe(Validate.description("The main one.")),
    copy: Schema.Struct(Tag.fields).annotations({ identifier: "Tag", description: "A tag." }),
  })
  expect(fields).toEqual({
    post: ref("Post"),
    first: { ...ref("Post"), description: "The first." },
    decoded: ref("Post"),
    renamed: ref("Entry"),
    posts: { type: "array", items: ref("Post") },
    draft: { anyOf: [ref("Draft"), { type: "null" }] },
    noted: { ...ref("Tag"), description: "The main one." },
    copy: ref("Tag"),
  })
  expect(named).toEqual({
    Tag: { type: "object", required: ["name"], properties: { name: { type: "string" } }, description: "A tag." },
    Post: { type: "object", required: ["tag"], properties: { tag: ref("Tag") } },
    Entry: expect.anything(),
    Draft: expect.objectContaining({ required: ["tag", "note"], description: "Unsent." }),
  })
})

it("keeps apart two schemas of one name, and mends a name that OpenAPI would refuse", async () => {
  const { fields, named } = await convert({
    a: Schema.String.annotations({ identifier: "Id" }),
    b: Schema.Number.annotations({ identifier: "Id" }),
    c: Schema.Boolean.annotations({ identifier: "Page<blog/Post>" }),
  })
  expect(fields).toEqual({ a: ref("Id"), b: ref("Id2"), c: ref("Page_blog_Post") })
  expect(named).toEqual({ Id: { type: "string" }, Id2: { type: "number" }, Page_blog_Post: { type: "boolean" } })
})

it("follows recursion: named, mutual, nameless and made by a function", async () => {
  type Any = Schema.Schema.AnyNoContext
  class Folder extends Schema.Class<Folder>("Folder")({ files: Schema.Array(Schema.suspend((): Any => File)) }) {}
  const File = Schema.Struct({ folder: Schema.suspend((): Any => Folder) }).annotations({ identifier: "File" })
  const Tree: Any = Schema.Struct({ children: Schema.Array(Schema.suspend(() => Tree)) })
  const list = (): Any =>
    Schema.Struct({ next: Schema.optional(Schema.suspend(list)) }).annotations({ identifier: "List" })
  const { named } = await convert({ folder: Folder, tree: Tree, list: list() })
  expect(Object.keys(named).sort()).toEqual(["File", "Folder", "List", "Recursive"])
  expect(named).toMatchObject({
    Folder: { properties: { files: { items: ref("File") } } },
    File: { properties: { folder: ref("Folder") } },
    Recursive: { properties: { children: { items: ref("Recursive") } } },
    List: { properties: { next: ref("List") } },
  })
})

it("cuts short a nameless schema that never ends", async () => {
  const endless = (): Schema.Schema.AnyNoContext => Schema.Struct({ next: Schema.suspend(endless) })
  expect(Object.keys((await convert({ value: endless() })).named)).toHaveLength(4)
})

it("describes dates and bigints as they are sent, and anything opaque as any value", async () => {
  const dateTime = { type: "string", format: "date-time" }
  const { fields, required } = await convert({
    date: Schema.Date,
    self: Schema.ValidDateFromSelf,
    utc: Schema.DateTimeUtc,
    noted: Schema.DateFromSelf.annotations({ description: "When." }),
    big: Schema.BigIntFromSelf,
    unknown: Schema.Unknown,
    again: Schema.NullOr(Schema.Unknown),
    map: Schema.MapFromSelf({ key: Schema.String, value: Schema.String }),
    maybe: Schema.UndefinedOr(Schema.String),
  })
  expect(fields).toMatchObject({
    date: dateTime,
    self: dateTime,
    utc: dateTime,
    noted: { ...dateTime, description: "When." },
  })
  expect(fields).toMatchObject({ big: { type: "string", pattern: "^[+-]?\\d+$" }, maybe: { type: "string" } })
  expect(JSON.stringify(fields)).not.toContain("$id")
  expect(required).not.toContain("maybe")
})

it("describes what is sent, not what it decodes to", async () => {
  const { fields, required } = await convert({
    count: Schema.NumberFromString,
    userName: Schema.propertySignature(Schema.String).pipe(Schema.fromKey("user_name")),
  })
  expect(fields).toMatchObject({ count: { type: "string" }, user_name: { type: "string" } })
  expect(required).toEqual(["count", "user_name"])
})

it("forbids unknown fields only where they are refused, which includes nested objects", async () => {
  const inner = Schema.Struct({ a: Schema.String })
  const { fields } = await convert({ strict: Validate.object({ inner }, { unknownFields: "refuse" }), lax: inner })
  const closed = { additionalProperties: false }
  expect(fields).toMatchObject({ strict: { ...closed, properties: { inner: closed } } })
  expect(fields).not.toHaveProperty("lax.additionalProperties")
})

it("copes with every schema that Effect exports", async () => {
  const all = Object.entries<unknown>(Schema).filter((entry): entry is [string, Schema.Schema.Any] =>
    Schema.isSchema(entry[1]),
  )
  const { fields, named } = await convert(Object.fromEntries(all))
  expect(Object.keys(fields as object).length).toBeGreaterThan(80)
  expect(named).not.toHaveProperty("Int")
})
