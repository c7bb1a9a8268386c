import { expect } from "@effect/vitest"
import { Model, Relation } from "@varve/sql"
import { Effect, Option, Schema } from "effect"
import { Post, Posts, rows, tables, Tags, User, Users } from "./blog.js"
import { pluck, refusal, statementsOf, suite } from "./harness.js"

const names = { columns: ["name"] } as const
const titles = { columns: ["title"] } as const

suite(tables + rows)("relations", (it) => {
  it.effect("belongsTo gives the row, or null if there is none or it is deleted", () =>
    Effect.gen(function* () {
      const posts = yield* Posts.select({ include: { author: true }, orders: ["id"] })
      expect(posts.map(({ author }) => author && author.name)).toEqual(["Ann", "Ann", "Ann", "Bob", null])
      const bosses = yield* pluck("boss")(Users.select({ include: { boss: names }, orders: ["id"] }))
      expect(bosses).toStrictEqual([null, { name: "Ann" }, { name: "Ann" }])
    }),
  )

  it.effect("hasOne gives the row or null, and of several the first in its order", () =>
    Effect.gen(function* () {
      const best = Relation.hasOne(Post, "authorId", { orders: [["views", "desc"]], ...titles })
      const users = yield* Users.select({
        ...names,
        include: { profile: { columns: ["bio"] } },
        with: { best },
        orders: ["id"],
      })
      expect(users).toStrictEqual([
        { name: "Ann", profile: { bio: "Founder" }, best: { title: "Gamma 100%" } },
        { name: "Bob", profile: null, best: { title: "a_b\\c" } },
        { name: "Cy", profile: null, best: null },
      ])
    }),
  )

  it.effect("hasMany takes a filter, an order, and a limit and offset per parent", () =>
    Effect.gen(function* () {
      const idsOf = (posts: {
        where?: { views: number }
        orders?: [["id", "desc"]]
        limit?: number
        offset?: number
        deleted?: "include"
      }) =>
        Effect.map(Users.select({ include: { posts }, orders: ["id"] }), (users) =>
          users.map(({ posts }) => posts.map(({ id }) => id)),
        )
      expect(yield* idsOf({})).toEqual([[1, 2, 3], [4], []])
      expect(yield* idsOf({ where: { views: 5 } })).toEqual([[2], [], []])
      expect(yield* idsOf({ orders: [["id", "desc"]], limit: 2 })).toEqual([[3, 2], [4], []])
      expect(yield* idsOf({ limit: 1, offset: 1, deleted: "include" })).toEqual([[2], [6], []])
    }),
  )

  it.effect("belongsToMany goes both ways, past deleted links and deleted targets", () =>
    Effect.gen(function* () {
      const tags = yield* pluck("tags")(
        Posts.select({ include: { tags: { columns: ["label"] } }, orders: ["id"], limit: 3 }),
      )
      expect(tags).toStrictEqual([[{ label: "ts" }, { label: "sql" }], [{ label: "ts" }], []])
      const latest = Tags.select({
        include: { posts: { ...titles, orders: [["id", "desc"]], limit: 1 } },
        orders: ["id"],
      })
      expect(yield* pluck("posts")(latest)).toEqual([[{ title: "beta" }], [{ title: "Alpha" }]])
    }),
  )

  it.effect("a count stands in place of the rows, and a query's filter adds to the relation's", () =>
    Effect.gen(function* () {
      const include = { posts: { count: true }, hits: { count: true, where: { views: { _lt_: 50 } } } } as const
      expect(yield* Users.select({ columns: [], include, orders: ["id"] })).toStrictEqual([
        { posts: 3, hits: 1 },
        { posts: 1, hits: 0 },
        { posts: 0, hits: 0 },
      ])
      expect((yield* Posts.getOrFail({ id: 1 }, { include: { tags: { count: true } } })).tags).toBe(2)
    }),
  )

  it.effect("includes nest, through mutual and self relations, with one statement for each", () =>
    Effect.gen(function* () {
      const query = Users.select({
        ...names,
        orders: ["id"],
        include: {
          staff: { ...names, include: { posts: { ...titles, limit: 5, include: { author: names, tags: true } } } },
        },
      })
      expect((yield* query)[0]).toStrictEqual({
        name: "Ann",
        staff: [
          { name: "Bob", posts: [{ title: "a_b\\c", author: { name: "Bob" }, tags: [] }] },
          { name: "Cy", posts: [] },
        ],
      })
      expect(yield* statementsOf(query)).toBe(5)
    }),
  )

  it.effect("get and mget load relations too", () =>
    Effect.gen(function* () {
      const include = { author: { include: { boss: true } } } as const
      expect((yield* Posts.getOrFail({ id: 4 }, { include })).author?.boss?.name).toBe("Ann")
      const found = yield* Posts.mget([4, 6, 1], { include })
      expect(found.map((post) => Option.getOrNull(post)?.author?.name)).toEqual(["Bob", undefined, "Ann"])
    }),
  )

  const eager = Relation.graph(
    Relation.of(Post, { author: Relation.belongsTo(User, "authorId", { autoload: true, required: true, ...names }) }),
    Relation.of(User, { posts: Relation.hasMany(Post, "authorId", { autoload: true, ...titles }) }),
  )
  const EagerPosts = Model.make(Post, { relations: eager })

  it.effect("autoload loads with every read, stops where it would repeat, and can be turned off", () =>
    Effect.gen(function* () {
      expect((yield* EagerPosts.getOrFail({ id: 4 })).author).toStrictEqual({
        name: "Bob",
        posts: [{ title: "a_b\\c" }],
      })
      expect(yield* EagerPosts.getOrFail({ id: 5 }, { include: { author: false } })).not.toHaveProperty("author")
    }),
  )

  it.effect("a required relation with no row is a NotFound", () =>
    Effect.map(refusal(EagerPosts.get({ id: 5 })), (error) => expect(error).toMatch(/^NotFound.*"users"/)),
  )

  it.effect("a model gives the schema of a row with chosen columns and relations", () =>
    Effect.gen(function* () {
      const shape = { ...titles, include: { author: { columns: ["createdAt"] }, tags: { count: true } } } as const
      const encoded = yield* Schema.encode(Posts.schema(shape))(yield* Posts.getOrFail({ id: 1 }, shape))
      expect(encoded).toStrictEqual({ title: "Alpha", author: { createdAt: expect.stringMatching(/Z$/) }, tags: 2 })
      const post = yield* EagerPosts.getOrFail({ id: 4 })
      expect(Schema.is(EagerPosts.schema())(post)).toBe(true)
      expect(Schema.is(EagerPosts.schema())({ ...post, author: null })).toBe(false)
    }),
  )

  it.effect("a relation whose own include leads back to it loads a whole tree", () =>
    Effect.gen(function* () {
      const relations = Relation.of(User, {
        staff: Relation.hasMany(User, "bossId", { ...names, include: { staff: true } }),
      })
      const tree = yield* Model.make(User, { relations }).getOrFail({ id: 1 }, { include: { staff: true } })
      expect(tree.staff).toEqual([
        { name: "Bob", staff: [] },
        { name: "Cy", staff: [] },
      ])
    }),
  )

  it("a wrong declaration is refused as the graph is built", () => {
    expect(() => Relation.of(User, { name: Relation.hasMany(Post, "authorId") })).toThrow(/has the name of a field/)
    expect(() => Relation.of(User, { x: Relation.hasMany(Post, ["authorId", "id"]) })).toThrow(/pairs 1 fields with 2/)
    expect(() => Relation.graph(eager, Relation.of(User, { posts: Relation.hasMany(Post, "id") }))).toThrow(
      /two relations/,
    )
  })
})
