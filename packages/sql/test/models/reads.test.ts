import { expect } from "@effect/vitest"
import { type Database, Model, Transaction } from "@varve/sql"
import { Chunk, Data, Effect, Option, Stream } from "effect"
import { Posts, Profiles, rows, tables, User, Users } from "./blog.js"
import { pluck, refusal, suite } from "./harness.js"

const ids = pluck("id")

suite(tables + rows)("reads", (it) => {
  it.effect("get finds a row by its key or by any condition", () =>
    Effect.gen(function* () {
      const stamps = { createdAt: expect.any(Date), updatedAt: expect.any(Date) }
      const bob = { id: 2, name: "Bob", bossId: 1, tenantId: "default", deleted: false, ...stamps }
      expect(yield* Users.get({ id: 2 })).toEqual(Option.some(bob))
      expect(yield* Users.getOrFail({ bossId: 1 })).toStrictEqual(bob)
      expect(yield* Users.getOrFail({ id: 2 }, { columns: ["name"] })).toStrictEqual({ name: "Bob" })
      expect(yield* Users.get({ id: 2, name: "Ann" })).toEqual(Option.none())
      expect(yield* refusal(Users.getOrFail({ id: 99 }))).toBe(`NotFound: No such row was found in "users".`)
    }),
  )

  it.effect("mget answers each key in the order asked", () =>
    Effect.gen(function* () {
      const keys = [3, 99, { id: 1 }, 4, 3]
      for (const found of [yield* Users.mget(keys), yield* Users.mget(keys, { columns: ["name"] })]) {
        expect(found.map((user) => Option.getOrNull<{ name: string }>(user)?.name)).toEqual([
          "Cy",
          undefined,
          "Ann",
          undefined,
          "Cy",
        ])
      }
      expect(yield* Users.mget([])).toEqual([])
    }),
  )

  it.effect("a key may be an instance of a class that has its field", () =>
    Effect.gen(function* () {
      class Ref extends Data.Class<{ id: number }> {}
      expect(yield* Users.mget([new Ref({ id: 3 })])).toEqual(yield* Users.mget([3]))
    }),
  )

  it.effect("select narrows, sorts, slices and drops repeats", () =>
    Effect.gen(function* () {
      expect(yield* ids(Posts.select({ orders: [["stars", "desc"], "id"] }))).toEqual([4, 3, 2, 5, 1])
      expect(yield* ids(Posts.select({ orders: [["stars", "desc", "nulls last"], "id"] }))).toEqual([3, 2, 5, 1, 4])
      expect(yield* ids(Posts.select({ orders: [["stars", "asc", "nulls first"]], limit: 2 }))).toEqual([4, 1])
      expect(yield* ids(Posts.select({ orders: ["id"], limit: 2, offset: 2 }))).toEqual([3, 4])
      expect(yield* Posts.select({ limit: 0 })).toEqual([])
      expect(yield* Posts.select({ distinct: true, columns: ["authorId"], orders: ["authorId"] })).toStrictEqual(
        [1, 2, 4].map((authorId) => ({ authorId })),
      )
    }),
  )

  it.effect("soft-deleted rows are hidden unless they are asked for", () =>
    Effect.gen(function* () {
      expect(yield* ids(Users.select({ orders: ["id"] }))).toEqual([1, 2, 3])
      expect(yield* ids(Users.select({ orders: ["id"], deleted: "include" }))).toEqual([1, 2, 3, 4])
      expect(yield* ids(Users.select({ deleted: "only" }))).toEqual([4])
      expect(yield* Users.get({ id: 4 })).toEqual(Option.none())
      expect((yield* Users.getOrFail({ id: 4 }, { deleted: "include" })).name).toBe("Dee")
    }),
  )

  it.effect("count, exists and selectAndCount agree with select", () =>
    Effect.gen(function* () {
      expect(yield* Posts.count()).toBe(5)
      expect(yield* Posts.count({ distinct: true, columns: ["stars"] })).toBe(4)
      expect(yield* Posts.exists({ where: { id: 5 } })).toBe(true)
      expect(yield* Posts.exists({ where: { id: 6 } })).toBe(false)
      for (const [offset, limit, expected] of [
        [0, 2, [1, 2]],
        [2, 2, [3]],
        [9, 2, []],
        [0, 0, []],
      ] as const) {
        const { rows, count } = yield* Posts.selectAndCount({ where: { authorId: 1 }, orders: ["id"], limit, offset })
        expect([rows.map(({ id }) => id), count]).toEqual([expected, 3])
      }
    }),
  )

  it.effect("aggregate works out several figures at once", () =>
    Effect.gen(function* () {
      const aggrs = {
        count: "*",
        countDistinct: "stars",
        sum: "stars",
        avg: "stars",
        min: "views",
        max: ["views", "id"],
      } as const
      expect(yield* Posts.aggregate({ aggrs })).toStrictEqual({
        count: 5,
        countDistinct: 3,
        sum: 130,
        avg: 32.5,
        min: 0,
        max: { views: 70, id: 5 },
      })
      expect(yield* Posts.aggregate({ aggrs, where: { id: 0 } })).toStrictEqual({
        count: 0,
        countDistinct: 0,
        sum: null,
        avg: null,
        min: null,
        max: { views: null, id: null },
      })
    }),
  )

  it.effect("group filters and sorts by its aggregates", () =>
    Effect.gen(function* () {
      const groups = yield* Posts.group({
        joins: [{ relation: "author", type: "left" }],
        by: ["author.name"],
        aggrs: { count: "*", sum: ["views"] },
        having: { "sum.views": { _gt_: 0 } },
        orders: [["count", "desc"]],
      })
      expect(groups).toStrictEqual([
        { "author.name": "Ann", count: 3, sum: { views: 85 } },
        { "author.name": null, count: 1, sum: { views: 30 } },
      ])
    }),
  )

  it.effect("a join hides the joined table's deleted rows, and a left join keeps the row", () =>
    Effect.gen(function* () {
      const names = (type: "inner" | "left", deleted?: "include") =>
        pluck("author.name")(
          Posts.select({
            joins: [{ relation: "author", type, deleted }],
            columns: ["author.name"],
            where: { id: [4, 5] },
            orders: ["id"],
          }),
        )
      expect(yield* names("inner")).toEqual(["Bob"])
      expect(yield* names("left")).toEqual(["Bob", null])
      expect(yield* names("inner", "include")).toEqual(["Bob", "Dee"])
    }),
  )

  it.effect("joins reach any model, chain, go through links and meet their own table", () =>
    Effect.gen(function* () {
      const byModel = Posts.select({
        joins: [
          { model: Users, on: ["authorId", "id"] },
          { model: Profiles, type: "left", on: ["users.id", "userId"], where: { bio: "None" } },
        ],
        columns: ["id", "users.name", "profiles.bio"],
        where: { "users.name": { _notEq_: "Ann" } },
      })
      expect(yield* byModel).toStrictEqual([{ id: 4, "users.name": "Bob", "profiles.bio": null }])
      const chained = Posts.select({
        joins: [{ relation: "author" }, { relation: "author.boss" }],
        columns: ["id", "boss.name"],
      })
      expect(yield* chained).toEqual([{ id: 4, "boss.name": "Ann" }])
      const linked = Posts.select({ joins: [{ relation: "tags" }], orders: ["tags.label", ["id", "desc"]] })
      expect(yield* ids(linked)).toEqual([1, 2, 1])
      expect(yield* Users.count({ joins: [{ model: User, on: ["bossId", "bossId"] }] })).toBe(4)
    }),
  )

  it.effect("a stream gives rows with their relations, batch by batch, also inside a transaction", () =>
    Effect.gen(function* () {
      const stream = Posts.stream({ orders: ["id"], columns: ["id"], include: { author: true }, batchSize: 2 })
      const batches = stream.pipe(
        Stream.map(({ author }) => author?.name),
        Stream.chunks,
        Stream.map(Chunk.toArray),
        Stream.runCollect,
        Effect.map(Chunk.toArray),
      )
      const expected = [["Ann", "Ann"], ["Ann", "Bob"], [undefined]]
      expect(yield* batches).toEqual(expected)
      expect(yield* Transaction.run(batches)).toEqual(expected)
    }),
  )

  it.effect("a lock makes others skip the row or fail, as they choose", () =>
    Effect.gen(function* () {
      const rival = Transaction.run({ propagation: "REQUIRES_NEW" })
      yield* Users.get({ id: 1 }, { lock: "update" })
      yield* Users.mget([2], { lock: "share" })
      const free = (mode: "update" | "share") =>
        ids(rival(Users.select({ lock: { mode, skipLocked: true }, orders: ["id"] })))
      expect(yield* free("update")).toEqual([3])
      expect(yield* free("share")).toEqual([2, 3])
      expect(yield* refusal(rival(Users.get({ id: 1 }, { lock: { mode: "share", noWait: true } })))).toMatch(
        /^LockUnavailable/,
      )
    }).pipe(Transaction.run()),
  )

  it.effect("a lock outside a transaction is refused, since it would hold nothing", () =>
    Effect.gen(function* () {
      const locking = Users.select({ where: { id: 1 }, lock: "update" })
      expect(yield* Transaction.run(ids(locking))).toEqual([1])
      expect(yield* refusal(locking)).toMatch(/^InvalidQuery.*inside Transaction.run/)
    }),
  )

  it.effect("any call shows its SQL without running", () =>
    Effect.gen(function* () {
      expect(yield* Model.toSql(Posts.select({ columns: ["id"], where: { title: "x'" }, limit: 1 }))).toEqual({
        text: `select "posts"."id" from "posts" as "posts" where "posts"."tenant_id" = $1 and not "posts"."deleted" and "posts"."title" = $2 limit $3`,
        values: ["default", "x'", "1"],
      })
      const calls = [
        [Users.get({ id: 1 }), /^select/],
        [Stream.runDrain(Users.stream()), /^select/],
        [Users.insert({ name: "Zed", posts: { insert: [{ title: "t" }] } }), /^insert into "users"/],
        [Users.delete({ id: 3 }, { hard: true }), /^delete/],
      ] as const
      for (const [call, start] of calls)
        expect((yield* Model.toSql<unknown, Model.WriteError, Database.Database>(call)).text).toMatch(start)
      expect(yield* ids(Users.select({ orders: ["id"] }))).toEqual([1, 2, 3])
    }),
  )
})
