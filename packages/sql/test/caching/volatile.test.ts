import { expect, it } from "@effect/vitest"
import { Model, Table } from "@varve/sql"
import { Effect, Schema } from "effect"
import { blog, Posts, startNode } from "./harness.js"

it.scoped("a read that depends on the clock, on chance or on the session is uncached, whatever it names", () =>
  Effect.gen(function* () {
    const node = yield* Effect.flatMap(blog(), startNode)
    const { sql } = node
    const Dated = Model.make(Table.make("posts", { createdAt: Schema.String }, { managed: false }))
    const twice = <A, E, R>(read: Effect.Effect<A, E, R>) => node.cost(Effect.zipRight(read, read))
    const fragments = [
      sql`created_at > NOW () - interval '1 hour'`,
      sql`created_at::date = current_date`,
      sql`age(created_at) > interval '1 day'`,
      sql`created_at < 'tomorrow 12:00'`,
      sql`created_at > ${"yesterday"}`,
      sql`title = current_setting('app.title', true)`,
    ]
    for (const where of fragments) expect(yield* twice(Posts.count({ where, reads: [] }))).toBe(2)
    expect(yield* twice(Posts.select({ orders: [[sql`random()`, "asc"]], reads: [] }))).toBe(2)
    expect(yield* twice(Dated.count({ where: { createdAt: { _lt_: "now" } } }))).toBe(2)
    expect(yield* twice(Dated.count({ where: { createdAt: { _in_: ["2020-01-01", "today"] } } }))).toBe(2)
    for (const where of [sql`created_at <@ ${"[2020-01-01,now)"}::tstzrange`, sql`created_at = any('{today}')`]) {
      expect(yield* twice(Posts.count({ where, reads: [] }))).toBe(2)
    }
    expect(yield* twice(Posts.count({ where: { title: { _in_: ["nowhere", "now and then"] } } }))).toBe(1)
    expect(yield* twice(Posts.count({ where: sql`length(title) > 1 and title <> 'known'`, reads: [] }))).toBe(1)
  }),
)

it.scoped("a get by a key such as 'today' is uncached", () =>
  Effect.gen(function* () {
    const node = yield* Effect.flatMap(blog("create table days (day date primary key)"), startNode)
    const Days = Model.make(Table.make("days", { day: Schema.String }, { managed: false, key: "day" }))
    const twice = (day: string) => node.cost(Effect.replicateEffect(Days.get({ day }), 2))
    expect([yield* twice("today"), yield* twice("2020-01-01")]).toEqual([2, 1])
  }),
)

it.scoped("'today' counts beside a time or a zone, on either side, but not in a sentence", () =>
  Effect.gen(function* () {
    const node = yield* Effect.flatMap(blog(), startNode)
    const Dated = Model.make(Table.make("posts", { createdAt: Schema.String }, { managed: false }))
    const twice = <A, E, R>(read: Effect.Effect<A, E, R>) => node.cost(Effect.zipRight(read, read))
    const moments = ["today UTC", "today 00:00Z", "yesterday 9:30 pm Europe/Paris", "12:00 tomorrow", "today allballs"]
    for (const moment of moments) {
      const costs = [
        yield* twice(Dated.count({ where: { createdAt: { _lt_: moment } } })),
        yield* twice(Dated.count({ where: { createdAt: { _in_: ["2020-01-01", moment] } } })),
        yield* twice(Posts.count({ where: node.sql`created_at < ${node.sql.literal(`'${moment}'`)}`, reads: [] })),
      ]
      expect([moment, costs]).toEqual([moment, [2, 2, 2]])
    }
    for (const title of ["today is the day", "not today"])
      expect(yield* twice(Posts.count({ where: { title } }))).toBe(1)
  }),
)
