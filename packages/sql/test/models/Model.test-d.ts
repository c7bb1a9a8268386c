import { type Database, Datasource, Model, type ModelError, Relation, Table, Where } from "@varve/sql"
import { type Effect, type Option, Schema, type Stream } from "effect"
import { describe, expectTypeOf, it } from "vitest"
import { Post, Posts, Profiles, User, Users } from "./blog.js"

type UserRow = Table.Row<typeof User>
type PostRow = Table.Row<typeof Post>

declare const result: <A, E, R>(effect: Effect.Effect<A, E, R>) => A
declare const item: <A, E, R>(effect: Effect.Effect<ReadonlyArray<A>, E, R>) => A

describe("results", () => {
  it("a row has its fields and the managed ones that weren't left out", () => {
    expectTypeOf(result(Users.get({ id: 1 }))).toEqualTypeOf<
      Option.Option<{
        readonly id: number
        readonly name: string
        readonly bossId: number | null
        readonly tenantId: string
        readonly deleted: boolean
        readonly createdAt: Date
        readonly updatedAt: Date
      }>
    >()
    const Bare = Model.make(Table.make("bare", { code: Schema.BigInt }, { managed: false, key: "code", deleted: true }))
    expectTypeOf(item(Bare.select())).toEqualTypeOf<{ readonly code: bigint; readonly deleted: boolean }>()
  })

  it("columns narrows a row, and include extends it", () => {
    const user = item(
      Users.select({
        columns: ["name"],
        include: {
          boss: true,
          staff: { count: true },
          posts: { columns: ["title"], include: { author: { columns: ["id"] }, tags: false } },
        },
      }),
    )
    expectTypeOf(user).toEqualTypeOf<{
      readonly name: string
      readonly boss: UserRow | null
      readonly staff: number
      readonly posts: ReadonlyArray<{ readonly title: string; readonly author: { readonly id: number } | null }>
    }>()
  })

  it("an include that may be off gives a relation that may be missing", () => {
    const wanted = Math.random() > 0.5
    expectTypeOf(item(Users.select({ include: { boss: wanted } })).boss).toEqualTypeOf<UserRow | null | undefined>()
  })

  it("with and autoload add relations, and required takes away the null", () => {
    const latest = Relation.hasOne(Post, "authorId", { columns: ["title"] })
    expectTypeOf(item(Users.select({ with: { latest } })).latest).toEqualTypeOf<{ readonly title: string } | null>()
    const relations = Relation.of(Post, {
      author: Relation.belongsTo(User, "authorId", { autoload: true, required: true }),
    })
    const Eager = Model.make(Post, { relations })
    expectTypeOf(item(Eager.select()).author).toEqualTypeOf<UserRow>()
    expectTypeOf(item(Eager.select({ include: { author: false } }))).toEqualTypeOf<PostRow>()
  })

  it("joined columns are typed, and nullable on a left join", () => {
    const row = item(
      Posts.select({
        joins: [{ relation: "author" }, { model: Profiles, type: "left", on: ["author.id", "userId"] }],
        columns: ["author.name", "profiles.bio"],
        where: { "author.name": { _startsWith_: "A" } },
        orders: [["profiles.bio", "desc"]],
      }),
    )
    expectTypeOf(row).toEqualTypeOf<{ readonly "author.name": string; readonly "profiles.bio": string | null }>()
  })

  it("aggregates, pages, streams and schemas follow their parameters", () => {
    expectTypeOf(
      item(Posts.group({ by: ["authorId"], aggrs: { count: "*", max: ["createdAt"], sum: "stars" } })),
    ).toEqualTypeOf<{
      readonly authorId: number
      readonly count: number
      readonly max: { readonly createdAt: Date | null }
      readonly sum: number | null
    }>()
    expectTypeOf(result(Posts.page({ limit: 1, columns: ["id"] })).rows).toEqualTypeOf<
      ReadonlyArray<{ readonly id: number }>
    >()
    const _stream = Posts.stream({ columns: ["id"] })
    expectTypeOf<Stream.Stream.Success<typeof _stream>>().toEqualTypeOf<{ readonly id: number }>()
    expectTypeOf(Posts.schema({ columns: ["createdAt"] }).Encoded).toEqualTypeOf<{ readonly createdAt: string }>()
  })

  it("writes give rows, and take what the derived schemas decode", () => {
    expectTypeOf(result(Posts.insert(Post.Insert.Type))).toEqualTypeOf<PostRow>()
    expectTypeOf(item(Posts.update({ id: 1 }, Post.Update.Type))).toEqualTypeOf<PostRow>()
    expectTypeOf(result(Users.upsert({ name: "a" }, { conflict: ["name"] }))).toEqualTypeOf<UserRow>()
    expectTypeOf(result(Users.upsert({ name: "a" }, { update: false }))).toEqualTypeOf<Option.Option<UserRow>>()
    expectTypeOf<keyof typeof Post.Insert.Type>().toEqualTypeOf<"title" | "stars" | "views" | "authorId">()
  })

  it("a call requires Database and its model's datasource, and names its errors", () => {
    const _count = Model.make(Post, { datasource: Datasource.make("archive") }).count()
    expectTypeOf<Effect.Effect.Context<typeof _count>>().toEqualTypeOf<Database.Database | Datasource.Id<"archive">>()
    expectTypeOf<ModelError.InvalidQuery>().toExtend<Effect.Effect.Error<typeof _count>>()
  })
})

describe("refusals", () => {
  it("of a name that doesn't exist, also beside one that does", () => {
    // @ts-expect-error A column.
    Posts.select({ where: { title: "a", titel: "a" } })
    // @ts-expect-error A column, deep down.
    Posts.get({ _or_: [{ id: 1 }, { _exists_: { author: { name: "a", nome: "a" } } }] })
    // @ts-expect-error An operator.
    Posts.select({ where: { stars: { _gt_: 1, _like_: 1 } } })
    // @ts-expect-error A relation.
    Posts.select({ include: { author: true, tugs: true } })
    // @ts-expect-error A relation's relation.
    Posts.select({ include: { author: { include: { boss: true, bass: true } } } })
    // @ts-expect-error A parameter.
    Posts.select({ limit: 1, ofset: 1 })
    // @ts-expect-error A column to select.
    Posts.select({ columns: ["id", "nope"] })
    // @ts-expect-error A column of a table that isn't joined.
    Posts.select({ orders: ["author.name"] })
    // @ts-expect-error A column to join on.
    Posts.select({ joins: [{ model: Users, on: ["authorId", "nope"] }] })
    // @ts-expect-error A column to refer to.
    Posts.select({ where: { stars: { _gt_: Where.ref("nope") } } })
    // @ts-expect-error An outer column.
    Posts.select({ where: { _exists_: Users.subquery({ where: { id: Where.outer("nope") } }) } })
    // @ts-expect-error An aggregate that wasn't asked for.
    Posts.group({ by: ["authorId"], aggrs: { count: "*" }, having: { sum: 1 } })
    // @ts-expect-error A foreign key.
    Relation.of(Post, { author: Relation.belongsTo(User, "writerId") })
    // @ts-expect-error A table's option.
    Table.make("t", { a: Schema.Int }, { deleted: false, tenant: false })
  })

  it("of an operand that doesn't suit its column", () => {
    // @ts-expect-error Text for a number.
    Posts.select({ where: { stars: { _in_: ["1"] } } })
    // @ts-expect-error A search in a number.
    Posts.select({ where: { stars: { _includes_: "1" } } })
    // @ts-expect-error An undefined.
    Posts.select({ where: { stars: undefined } })
    // @ts-expect-error A joined column's type.
    Posts.select({ joins: [{ relation: "author" }], where: { "author.name": 1 } })
    // @ts-expect-error A subquery's type.
    Posts.select({ where: { id: { _in_: Users.subquery({ column: "name" }) } } })
    // @ts-expect-error A direction.
    Posts.select({ orders: [["id", "down"]] })
    // @ts-expect-error The sum of a date.
    Posts.aggregate({ aggrs: { sum: "createdAt" } })
  })

  it("of a write to a view, which can still be read and joined", () => {
    const Totals = Model.make(Table.make("totals", { authorId: Schema.Int }, { managed: false, view: true }))
    expectTypeOf(item(Totals.select())).toEqualTypeOf<{ readonly authorId: number }>()
    Users.select({ joins: [{ model: Totals, on: ["id", "authorId"] }], columns: ["totals.authorId"] })
    expectTypeOf<keyof typeof Totals & keyof Model.Writes<typeof Post, unknown, never>>().toBeNever()
    const _generic = <T extends Table.Any>(table: T) => Model.make(table).delete(Where.all)
  })

  it("of values that can't be written", () => {
    // @ts-expect-error One is missing.
    Posts.insert({ title: "a" })
    // @ts-expect-error A managed field.
    Posts.insert({ title: "a", authorId: 1, tenantId: "other" })
    // @ts-expect-error A managed field.
    Posts.update({ id: 1 }, { title: "a", deleted: true })
    // @ts-expect-error Another parent for a child.
    Users.insert({ name: "a", posts: { insert: [{ title: "a", authorId: 2 }] } })
    // @ts-expect-error No key.
    Posts.updateBulk([{ title: "a" }])
    Posts.insert({ title: "a", author: { insert: { name: "b" } } })
  })
})

describe("annotations", () => {
  it("a table and a model with relations can be annotated, and lose nothing by it", () => {
    const fields = { text: Schema.String, userId: Schema.Int }
    const Note: Table.Table<"notes", typeof fields> = Table.make("notes", fields)
    const relations = Relation.of(Note, { user: Relation.belongsTo(User, "userId", { required: true }) })
    const Notes: Model.Model<typeof Note, Relation.Of<typeof relations>> = Model.make(Note, { relations })
    expectTypeOf(item(Notes.select({ include: { user: true } })).user).toEqualTypeOf<UserRow>()
  })
})
