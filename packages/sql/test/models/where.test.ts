import { SqlClient } from "@effect/sql"
import { expect } from "@effect/vitest"
import { type Relation, Where } from "@varve/sql"
import { Effect } from "effect"
import { type Post, Posts, type relations, rows, tables, Users } from "./blog.js"
import { pluck, suite } from "./harness.js"

type Condition = Where.For<typeof Post, (typeof relations)[typeof Relation.TypeId]>

const idsWhere = (where: Condition) => pluck("id")(Posts.select({ where, orders: ["id"] }))

const cases: Record<string, readonly [Condition, ReadonlyArray<number>]> = {
  "a value": [{ stars: 30 }, [2, 5]],
  "several columns": [{ stars: 30, authorId: 1 }, [2]],
  "a list": [{ stars: [10, 60] }, [1, 3]],
  null: [{ stars: null }, [4]],
  _eq_: [{ title: { _eq_: "beta" } }, [2]],
  _notEq_: [{ stars: { _notEq_: 30 } }, [1, 3]],
  "_notEq_ null": [{ stars: { _notEq_: null } }, [1, 2, 3, 5]],
  _gt_: [{ stars: { _gt_: 30 } }, [3]],
  _gte_: [{ stars: { _gte_: 30 } }, [2, 3, 5]],
  _lt_: [{ stars: { _lt_: 30 } }, [1]],
  _lte_: [{ stars: { _lte_: 30 } }, [1, 2, 5]],
  "several operators": [{ stars: { _gt_: 10, _lt_: 60 } }, [2, 5]],
  _in_: [{ title: { _in_: ["Alpha", "a_b\\c", 'x","beta', "NULL"] } }, [1, 4]],
  "_in_ with null": [{ stars: { _in_: [10, null] } }, [1, 4]],
  "an empty _in_": [{ stars: { _in_: [] } }, []],
  _notIn_: [{ stars: { _notIn_: [10, 60] } }, [2, 5]],
  "an empty _notIn_": [{ stars: { _notIn_: [] } }, [1, 2, 3, 4, 5]],
  _is_: [{ stars: { _is_: null }, deleted: { _is_: false } }, [4]],
  _isNot_: [{ stars: { _isNot_: null }, deleted: { _isNot_: true } }, [1, 2, 3, 5]],
  _between_: [{ stars: { _between_: [10, 30] } }, [1, 2, 5]],
  "_between_ with an open end": [{ stars: { _between_: [30, Where.skip] } }, [2, 3, 5]],
  _notBetween_: [{ stars: { _notBetween_: [10, 30] } }, [3]],
  _startsWith_: [{ title: { _startsWith_: "A" } }, [1]],
  _endsWith_: [{ title: { _endsWith_: "ta" } }, [2, 5]],
  _includes_: [{ title: { _includes_: "l" } }, [1, 5]],
  _startsWithI_: [{ title: { _startsWithI_: "A" } }, [1, 4]],
  _endsWithI_: [{ title: { _endsWithI_: "HA" } }, [1]],
  _includesI_: [{ title: { _includesI_: "B" } }, [2, 4]],
  "a literal %": [{ title: { _includes_: "%" } }, [3]],
  "a literal _": [{ title: { _includesI_: "_" } }, [4]],
  "a literal backslash": [{ title: { _endsWith_: "\\c" } }, [4]],
  "text that looks like SQL": [{ title: "' or 1=1 --" }, []],
  "a value that the schema wouldn't store": [{ title: "" }, []],
  _ref_: [{ stars: { _ref_: "views" } }, [1, 5]],
  "a column as an operand": [{ stars: { _gt_: Where.ref("views") } }, [2]],
  "a column in a list and a range": [
    { stars: { _in_: [60, Where.ref("views")], _between_: [20, Where.ref("views")] } },
    [3, 5],
  ],
  "a column as a pattern": [{ title: { _startsWith_: Where.ref("title") } }, [1, 2, 3, 4, 5]],
  _and_: [{ _and_: [{ stars: { _gt_: 10 } }, { stars: { _lt_: 60 } }] }, [2, 5]],
  "_or_ over an object": [{ _or_: { stars: 10, authorId: 2 } }, [1, 4]],
  "_or_ over a list": [{ _or_: [{ stars: 30, authorId: 1 }, { id: 3 }] }, [2, 3]],
  "an empty _or_": [{ _or_: [] }, []],
  "_not_, of the AND of its keys": [{ _not_: { authorId: 1, views: 5 } }, [1, 3, 4, 5]],
  "nested logic": [{ _not_: [{ _or_: [{ id: 1 }, { _not_: { authorId: 1 } }] }] }, [2, 3]],
  "_or_ under a column": [{ stars: { _or_: { _lt_: 20, _gt_: 50 } } }, [1, 3]],
  "_not_ and _and_ under a column": [{ stars: { _not_: { _and_: [{ _gt_: 10 }, [30, 99]] } } }, [1, 3]],
  "Where.skip": [
    { stars: Where.skip, views: { _gt_: Where.skip }, _or_: [Where.skip, { id: 2 }], _not_: Where.skip },
    [2],
  ],
  "Where.all": [Where.all, [1, 2, 3, 4, 5]],
  "_exists_ with a relation's name": [{ _exists_: "author" }, [1, 2, 3, 4]],
  "_exists_ with a filter": [{ _exists_: { tags: { label: "sql" } } }, [1]],
  "_exists_ within _exists_": [{ _exists_: { author: { _exists_: { boss: { name: "Ann" } } } } }, [4]],
  _notExists_: [{ _notExists_: { tags: true } }, [3, 4, 5]],
  "a correlated subquery": [{ _notExists_: Posts.subquery({ where: { views: { _gt_: Where.outer("views") } } }) }, [3]],
  "a subquery in _in_": [
    { authorId: { _in_: Users.subquery({ column: "id", where: { bossId: { _isNot_: null } } }) } },
    [4],
  ],
}

suite(tables + rows)("where", (it) => {
  for (const [name, [where, ids]] of Object.entries(cases)) {
    it.effect(`finds the rows for ${name}`, () => Effect.map(idsWhere(where), (found) => expect(found).toEqual(ids)))
  }

  it.effect("takes a fragment as a condition, an operand, a list, a subquery or an order", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      expect(yield* idsWhere(sql`length(title) = ${4} or id = 6`)).toEqual([2])
      expect(yield* idsWhere({ _not_: [sql`views > ${5}`], stars: sql`${3}::int * 10` })).toEqual([2])
      expect(yield* idsWhere({ id: { _in_: sql`select generate_series(4, ${9}::int)` } })).toEqual([4, 5])
      expect(yield* idsWhere({ _and_: [sql.in("id", [1, 3]), sql.or(["views = 70", "views = 0"])] })).toEqual([3])
      expect(yield* idsWhere({ _exists_: sql`select from profiles where user_id = posts.author_id` })).toEqual([
        1, 2, 3,
      ])
      expect(yield* idsWhere({ title: { _includes_: sql`${"%"}` } })).toEqual([3])
      expect(yield* pluck("id")(Posts.select({ orders: [[sql`length(title)`, "desc"]], limit: 1 }))).toEqual([3])
    }),
  )

  it.effect("takes an _in_ of 100,000 ids", () =>
    Effect.map(idsWhere({ id: Array.from({ length: 100_000 }, (_, i) => i + 3) }), (found) =>
      expect(found).toEqual([3, 4, 5]),
    ),
  )
})
