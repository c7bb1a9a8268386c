import { SqlClient } from "@effect/sql"
import { expect } from "@effect/vitest"
import { Where } from "@varve/sql"
import { Effect, Option, TestClock } from "effect"
import { Posts, rows, tables, Tags, Users } from "./blog.js"
import { pluck, raw, refusal, suite } from "./harness.js"

const post = (title: string, views = 0) => Posts.insert({ title, views, authorId: 3 })

const atOnce = <A, E, R>(times: number, call: Effect.Effect<ReadonlyArray<A>, E, R>) =>
  Effect.map(Effect.replicateEffect(call, times, { concurrency: "unbounded" }), (results) => results.flat())

suite(tables + rows)("writes", (it) => {
  it.effect("insert fills in the managed fields and the defaults, by Effect's clock", () =>
    Effect.gen(function* () {
      yield* TestClock.setTime(1000)
      const inserted = yield* Posts.insert({ title: "New", authorId: 3 })
      const managed = {
        id: expect.any(Number),
        tenantId: "default",
        deleted: false,
        createdAt: new Date(1000),
        updatedAt: new Date(1000),
      }
      expect(inserted).toStrictEqual({ title: "New", authorId: 3, stars: null, views: 0, ...managed })
      expect(yield* Posts.getOrFail({ id: inserted.id })).toStrictEqual(inserted)
    }),
  )

  it.effect("update changes what it is given and updatedAt, which it can be told to leave alone", () =>
    Effect.gen(function* () {
      const { id, createdAt } = yield* Posts.insert({ title: "Old", authorId: 3, stars: 1 }, { createdAt: new Date(5) })
      yield* TestClock.setTime(7000)
      const [changed] = yield* Posts.update({ id }, { title: undefined, stars: null })
      expect(changed).toMatchObject({ title: "Old", stars: null, createdAt, updatedAt: new Date(7000) })
      expect(createdAt).toEqual(new Date(5))
      yield* TestClock.setTime(9000)
      expect(yield* Posts.update({ id }, { stars: 2 }, { updatedAt: false })).toEqual([{ ...changed, stars: 2 }])
      const unstamped = yield* Posts.insert({ title: "Default", authorId: 3 }, { createdAt: false })
      expect(unstamped.createdAt.getFullYear()).toBeGreaterThan(2000)
    }),
  )

  it.effect("a value can be a fragment or another column", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const { id } = yield* Posts.insert({ title: sql`upper(${"made"})`, views: 4, authorId: 3 })
      const changed = yield* Posts.update({ id }, { stars: Where.ref("views"), views: sql`views * ${2}` })
      expect(changed).toMatchObject([{ title: "MADE", stars: 4, views: 8 }])
    }),
  )

  it.effect("insertBulk keeps the order of rows that give different fields", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const list = Array.from({ length: 3000 }, (_, i) => ({
        title: `m${i}`,
        authorId: 3,
        ...(i % 2 && { stars: i === 1 ? sql`1` : i }),
      }))
      const inserted = yield* Posts.insertBulk(list)
      expect(inserted.map(({ title, stars }) => [title, stars])).toEqual(
        list.map(({ title }, i) => [title, i % 2 ? i : null]),
      )
      expect(yield* Posts.insertBulk([])).toEqual([])
    }),
  )

  it.effect("updateBulk gives each row its own changes, all or nothing", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const [a, b, c] = yield* Effect.all([post("a"), post("b"), post("c")])
      const list = [
        { id: c.id, views: sql`7` },
        { id: b.id, title: "B" },
        { id: 6, views: 1 },
        { id: a.id, views: 9 },
      ]
      const expected = [
        { title: "c", views: 7 },
        { title: "B", views: 0 },
        { title: "a", views: 9 },
      ]
      expect(yield* Posts.updateBulk(list)).toMatchObject(expected)
      expect(
        yield* refusal(
          Posts.updateBulk([
            { id: a.id, views: 1 },
            { id: b.id, stars: -1 },
          ]),
        ),
      ).toMatch(/^CheckViolation/)
      expect((yield* Posts.getOrFail({ id: a.id })).views).toBe(9)
    }),
  )

  it.effect("upsert inserts, then updates what it was given, what it is told to, or nothing", () =>
    Effect.gen(function* () {
      const conflict = ["name"] as const
      const { id } = yield* Users.upsert({ name: "Up", bossId: 1 }, { conflict })
      expect(yield* Users.upsert({ name: "Up" }, { conflict })).toMatchObject({ id, bossId: 1 })
      expect(yield* Users.upsert({ name: "Up", bossId: 2 }, { conflict })).toMatchObject({ id, bossId: 2 })
      expect(yield* Users.upsert({ name: "Up" }, { conflict, update: ["bossId"] })).toMatchObject({ id, bossId: null })
      expect(yield* Users.upsert({ name: "Up" }, { conflict, update: { bossId: 3 } })).toMatchObject({ id, bossId: 3 })
      expect(yield* Users.upsert({ name: "Up", bossId: 1 }, { update: false })).toEqual(Option.none())
      expect(yield* Users.upsert({ name: "Up", bossId: 1 }, { conflict, where: { bossId: 2 } })).toEqual(Option.none())
      expect((yield* Users.upsert({ name: "Dee" }, { conflict })).id).not.toBe(4)
      const bulk = Users.upsertBulk([{ name: "Up" }, { name: "Up2", bossId: 1 }, { name: "Cy", bossId: 2 }], {
        conflict,
      })
      expect(yield* bulk).toMatchObject([{ id, bossId: 3 }, { bossId: 1 }, { id: 3, bossId: 2 }])
    }),
  )

  it.effect("increment adds to several fields, and counts null as zero", () =>
    Effect.gen(function* () {
      const { id } = yield* post("inc", 5)
      expect(yield* Posts.increment({ id }, { views: -2, stars: 1 })).toMatchObject([{ views: 3, stars: 1 }])
    }),
  )

  it.effect("a version check lets one of many rivals win, and a stock guard never oversells", () =>
    Effect.gen(function* () {
      const { id } = yield* post("race", 1)
      expect(yield* atOnce(20, Posts.update({ id, views: 1 }, { views: 7 }))).toHaveLength(1)
      expect(yield* atOnce(20, Posts.increment({ id, views: { _gte_: 2 } }, { views: -2 }))).toHaveLength(3)
      expect((yield* Posts.getOrFail({ id })).views).toBe(1)
    }),
  )

  it.effect("a write's condition can look at other tables", () =>
    Effect.gen(function* () {
      const changed = yield* Posts.update({ _exists_: { author: { name: "Bob" } } }, { views: 3 })
      expect(changed).toMatchObject([{ id: 4, views: 3 }])
    }),
  )

  it.effect("an insert that a trigger diverts is an error, not a missing row", () =>
    Effect.gen(function* () {
      yield* raw("create function divert() returns trigger language plpgsql as 'begin return null; end'")
      yield* raw("create trigger divert before insert on tags for each row execute function divert()")
      expect(yield* refusal(Tags.insert({ label: "lost" }))).toMatch(/^UnreadableValue.*trigger/)
    }),
  )

  it.effect("a deleted row is out of a write's reach until it is restored", () =>
    Effect.gen(function* () {
      const { id } = yield* post("soft")
      expect(yield* Posts.delete({ id })).toMatchObject([{ id, deleted: true }])
      expect(yield* Posts.delete({ id })).toEqual([])
      expect(yield* Posts.update({ id }, { views: 1 })).toEqual([])
      expect(yield* Posts.update({ id }, { views: 2 }, { deleted: "include" })).toHaveLength(1)
      expect(yield* Posts.restore({ id: [id, 1] })).toMatchObject([{ id, deleted: false, views: 2 }])
      yield* Posts.delete({ id }, { hard: true })
      expect(yield* Posts.exists({ where: { id }, deleted: "include" })).toBe(false)
    }),
  )

  it.effect("purge removes only the rows that were deleted before its date", () =>
    Effect.gen(function* () {
      const [early, late, live] = yield* Effect.all([post("p"), post("p"), post("p")])
      yield* TestClock.setTime(20_000)
      expect(yield* pluck("id")(Posts.deleteBulk([early.id, 99_999]))).toEqual([early.id])
      yield* TestClock.setTime(30_000)
      yield* Posts.deleteBulk([late])
      expect(yield* Posts.deleteBulk([])).toEqual([])
      expect(yield* Posts.purge({ before: new Date(30_000) })).toBe(1)
      const left = Posts.select({ where: { title: "p" }, deleted: "include", orders: ["id"] })
      expect(yield* pluck("id")(left)).toEqual([late.id, live.id])
    }),
  )
})
