import { expect } from "@effect/vitest"
import { Model, type Query, Table } from "@varve/sql"
import { Effect, Schema } from "effect"
import { Posts, rows, tables, Users } from "./blog.js"
import { pluck, refusal, suite } from "./harness.js"

const Tick = Table.make(
  "ticks",
  { at: Schema.Date, rank: Schema.NullOr(Schema.Int), score: Schema.Number },
  { managed: false, id: true },
)
const Ticks = Model.make(Tick)

const walk = <Row, E, R>(page: (after: string | null) => Effect.Effect<Query.Page<Row>, E, R>) =>
  Effect.gen(function* () {
    const all: Array<Row> = []
    let after: string | null = null
    do {
      const { rows, next }: Query.Page<Row> = yield* page(after)
      expect(rows).not.toHaveLength(0)
      all.push(...rows)
      after = next
    } while (after !== null)
    return all
  })

const orders: ReadonlyArray<ReadonlyArray<Query.Order<Table.FieldName<typeof Tick>>>> = [
  [["id", "asc"]],
  [
    ["at", "asc"],
    ["id", "asc"],
  ],
  [
    ["at", "desc"],
    ["id", "desc"],
  ],
  [
    ["score", "asc"],
    ["at", "desc"],
    ["id", "desc"],
  ],
  [
    ["rank", "asc"],
    ["id", "asc"],
  ],
  [
    ["rank", "desc"],
    ["id", "desc"],
  ],
  [
    ["rank", "asc", "nulls first"],
    ["at", "desc"],
    ["id", "desc"],
  ],
  [
    ["rank", "desc", "nulls last"],
    ["id", "desc"],
  ],
]

suite(`${tables} ${rows}
  create table ticks (id serial primary key, at timestamptz not null, rank int, score real not null);
  insert into ticks (at, rank, score)
    select '2024-01-01'::timestamptz + (n * 7 % 11) * interval '1 microsecond', nullif(n % 4, 0), n % 3 / 10.0
    from generate_series(1, 42) n`)("keyset pages", (it) => {
  for (const full of orders) {
    it.effect(`neither repeat nor skip a row over microseconds, ties and nulls, by ${full.join("; ")}`, () =>
      Effect.gen(function* () {
        const paged = yield* pluck("id")(
          walk((after) => Ticks.page({ orders: full.slice(0, -1), columns: ["id"], limit: 3, after })),
        )
        expect(paged).toHaveLength(42)
        expect(paged).toEqual(yield* pluck("id")(Ticks.select({ orders: full })))
      }),
    )
  }

  it.effect("sort by a joined column, and load relations", () =>
    Effect.gen(function* () {
      const posts = yield* walk((after) =>
        Posts.page({
          joins: [{ relation: "author", type: "left" }],
          orders: [["author.name", "desc"]],
          include: { tags: { count: true } },
          limit: 2,
          after,
        }),
      )
      expect(posts.map(({ id, tags }) => [id, tags])).toEqual([
        [5, 0],
        [4, 0],
        [3, 0],
        [2, 1],
        [1, 2],
      ])
    }),
  )

  it.effect("go on from a row that has since been deleted", () =>
    Effect.gen(function* () {
      const { next } = yield* Users.page({ limit: 1 })
      yield* Users.delete({ id: 1 })
      expect(yield* Users.page({ limit: 5, after: next })).toMatchObject({ rows: [{ id: 2 }, { id: 3 }], next: null })
    }),
  )

  it.effect("refuse a cursor that is malformed, altered, or from another order", () =>
    Effect.gen(function* () {
      const next = (yield* Ticks.page({ limit: 1 })).next!
      const altered = Buffer.from(Buffer.from(next, "base64url").toString().replace('"1"', '"x"')).toString("base64url")
      for (const after of ["", "nonsense", altered])
        expect(yield* refusal(Ticks.page({ limit: 1, after }))).toMatch(/^InvalidCursor/)
      expect(yield* refusal(Ticks.page({ limit: 1, orders: [["id", "desc"]], after: next }))).toMatch(/^InvalidCursor/)
    }),
  )
})
