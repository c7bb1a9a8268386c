import { expect } from "@effect/vitest"
import { Model, Relation, Transaction, Where } from "@varve/sql"
import { Effect } from "effect"
import { Post, Posts, PostTag, PostTags, Profiles, rows, tables, Tag, Tags, Users } from "./blog.js"
import { pluck, refusal, suite } from "./harness.js"

const titlesOf = (authorId: number) => pluck("title")(Posts.select({ where: { authorId }, orders: ["id"] }))

const labelsOf = (id: number) =>
  pluck("label")(Effect.map(Posts.getOrFail({ id }, { include: { tags: true } }), ({ tags }) => tags))

const author = (name: string, ...titles: Array<string>) =>
  Users.insert({ name, posts: { insert: titles.map((title) => ({ title })) } })

suite(tables + rows)("nested writes", (it) => {
  it.effect("an insert brings rows through every kind of relation, at any depth", () =>
    Effect.gen(function* () {
      const { id } = yield* Users.insert({
        name: "Eve",
        boss: { insert: { name: "Fay" } },
        profile: { insert: { bio: "New" } },
        posts: { insert: [{ title: "One", tags: { link: [1], insert: [{ label: "fresh" }] } }, { title: "Two" }] },
      })
      const include = { boss: true, profile: true, posts: { include: { tags: true } } } as const
      expect(yield* Users.getOrFail({ id }, { include })).toMatchObject({
        boss: { name: "Fay" },
        profile: { bio: "New" },
        posts: [
          { title: "One", tags: [{ label: "ts" }, { label: "fresh" }] },
          { title: "Two", tags: [] },
        ],
      })
    }),
  )

  it.effect("a bulk insert gives each parent its own children", () =>
    Effect.gen(function* () {
      const users = yield* Users.insertBulk([
        { name: "G1", posts: { insert: [{ title: "g1" }] } },
        { name: "G2", boss: { insert: { name: "G0" } } },
        { name: "G3", posts: { insert: [{ title: "g3" }, { title: "g4" }] } },
      ])
      expect(yield* Effect.forEach(users, ({ id }) => titlesOf(id))).toEqual([["g1"], [], ["g3", "g4"]])
      expect(users.map(({ bossId }) => bossId)).toEqual([null, (yield* Users.getOrFail({ name: "G0" })).id, null])
    }),
  )

  it.effect("a child that fails undoes its parent", () =>
    Effect.gen(function* () {
      const insert = Users.insert({ name: "Hal", posts: { insert: [{ title: "ok" }, { title: "bad", stars: -1 }] } })
      expect(yield* refusal(insert)).toMatch(/^CheckViolation/)
      expect(yield* refusal(author("Hal", ""))).toMatch(/^InvalidRow.*"title"/)
      expect(yield* Users.exists({ where: { name: "Hal" } })).toBe(false)
    }),
  )

  it.effect("a transaction can go on after a nested write that failed, and keeps none of it", () =>
    Effect.gen(function* () {
      yield* Transaction.run(Effect.orElse(author("Ida", ""), () => author("Jo")))
      expect(yield* pluck("name")(Users.select({ where: { name: ["Ida", "Jo"] } }))).toEqual(["Jo"])
    }),
  )

  it.effect("an update inserts, changes and deletes its own children, and no one else's", () =>
    Effect.gen(function* () {
      const [kim, lee] = yield* Effect.all([author("Kim", "keep", "drop"), author("Lee", "keep", "drop")])
      const [foreign] = yield* Posts.select({ where: { authorId: lee.id } })
      const update = [
        { where: { title: "keep" }, changes: { title: "kept" } },
        { where: { _or_: { id: foreign!.id, authorId: lee.id } }, changes: { title: "stolen" } },
      ]
      yield* Users.update({ id: kim.id }, { posts: { update, delete: { title: "drop" }, insert: [{ title: "new" }] } })
      expect(yield* titlesOf(kim.id)).toEqual(["kept", "new"])
      yield* Users.update({ id: kim.id }, { posts: { delete: Where.all } })
      expect(yield* titlesOf(kim.id)).toEqual([])
      expect(yield* titlesOf(lee.id)).toEqual(["keep", "drop"])
    }),
  )

  it.effect("a child can't be given to another parent, and a nested delete needs a condition", () =>
    Effect.gen(function* () {
      for (const posts of [
        { insert: [{ title: "x", authorId: 2 }] },
        { update: [{ where: Where.all, changes: { authorId: 2 } }] },
        { update: [{ where: Where.all, changes: { author: { insert: { name: "Thief" } } } }] },
      ]) {
        expect(yield* refusal(Users.update({ id: 1 }, { posts } as never))).toMatch(/^InvalidRow.*"authorId"/)
      }
      expect(yield* refusal(Users.update({ id: 1 }, { posts: { delete: {} } }))).toMatch(/Where\.all/)
      expect(yield* titlesOf(1)).toHaveLength(3)
    }),
  )

  it.effect("a relation's filter bounds the writes through it", () =>
    Effect.gen(function* () {
      const posts = {
        insert: [
          { title: "hit", stars: 50 },
          { title: "miss", stars: 1 },
        ],
      }
      const { id } = yield* Users.insert({ name: "Max", posts })
      yield* Users.update({ id }, { hits: { delete: Where.all } })
      expect(yield* titlesOf(id)).toEqual(["miss"])
    }),
  )

  it.effect("an update writes through hasOne and belongsTo", () =>
    Effect.gen(function* () {
      const { id } = yield* Users.insert({ name: "Ned", profile: { insert: { bio: "a" } } })
      const [ned] = yield* Users.update({ id }, { profile: { update: { bio: "b" } }, boss: { insert: { name: "Oz" } } })
      yield* Users.update({ id }, { boss: { update: { name: "Ozzy" } } })
      expect((yield* Users.getOrFail({ id: ned!.bossId! })).name).toBe("Ozzy")
      expect(yield* pluck("bio")(Profiles.select({ where: { userId: [1, id] }, orders: ["id"] }))).toEqual([
        "Founder",
        "b",
      ])
      yield* Users.update({ id }, { profile: { delete: true } })
      expect(yield* pluck("userId")(Profiles.select({ where: { userId: [1, id] } }))).toEqual([1])
    }),
  )

  it.effect("an update that matches no parent does nothing through its relations", () =>
    Effect.gen(function* () {
      expect(yield* Users.update({ id: 9999 }, { boss: { insert: { name: "Orphan" } } })).toEqual([])
      expect(yield* Users.exists({ where: { name: "Orphan" } })).toBe(false)
    }),
  )

  it.effect("links are added once, removed, set and brought back", () =>
    Effect.gen(function* () {
      const { id } = yield* Posts.insert({ title: "Linked", authorId: 3, tags: { link: [1, { id: 1 }] } })
      const after = (tags: { link?: Array<number>; unlink?: Array<number>; set?: Array<number> }) =>
        Effect.zipRight(Posts.update({ id }, { tags }), labelsOf(id))
      expect(yield* after({ link: [1, 2] })).toEqual(["ts", "sql"])
      expect(yield* after({ unlink: [1] })).toEqual(["sql"])
      expect(yield* after({ set: [1] })).toEqual(["ts"])
      expect(yield* after({ set: [] })).toEqual([])
      expect(yield* PostTags.count({ where: { postId: id }, deleted: "include" })).toBe(2)
      expect(yield* labelsOf(1)).toEqual(["ts", "sql"])
    }),
  )

  it.effect("set leaves the links that its relation's filter hides", () =>
    Effect.gen(function* () {
      const short = Relation.belongsToMany(Tag, {
        through: PostTag,
        from: "postId",
        to: "tagId",
        where: { label: "ts" },
      })
      const { id } = yield* Posts.insert({ title: "Filtered", authorId: 3, tags: { link: [1, 2] } })
      yield* Model.make(Post, { relations: Relation.of(Post, { short }) }).update({ id }, { short: { set: [] } })
      expect(yield* labelsOf(id)).toEqual(["sql"])
    }),
  )

  it.effect("a link to a row that is missing or deleted fails, and changes nothing", () =>
    Effect.gen(function* () {
      for (const key of [3, 9999]) {
        expect(yield* refusal(Posts.update({ id: 1 }, { tags: { set: [key] } }))).toMatch(/^NotFound.*"tags"/)
      }
      expect(yield* labelsOf(1)).toEqual(["ts", "sql"])
      expect(yield* Tags.count({ where: { id: 3 } })).toBe(0)
    }),
  )
})
