import { SqlClient } from "@effect/sql"
import { expect } from "@effect/vitest"
import { type Database, Where } from "@varve/sql"
import { Effect, Stream } from "effect"
import { Posts, rows, tables, Users } from "./blog.js"
import { refusal, suite } from "./harness.js"

/** What JavaScript, or a cast, could pass. */
const loose = (value: unknown) => value as never

const select = (params: unknown) => Posts.select(loose(params))

const valid = { title: "t", authorId: 1 }

type Cases = ReadonlyArray<
  readonly [
    name: string,
    call: Effect.Effect<unknown, { _tag: string; message: string }, Database.Database>,
    says: string,
  ]
>

const queries: Cases = [
  ["an undefined value", select({ where: { stars: undefined } }), `"stars" is compared with undefined`],
  ["an undefined key", Posts.get(loose({ id: undefined })), `"id" is compared with undefined`],
  ["an undefined operand", select({ where: { stars: { _gt_: undefined } } }), `_gt_ of "stars" is undefined`],
  ["an undefined in a list", select({ where: { id: [1, undefined] } }), `"id" is compared with undefined`],
  ["an undefined branch", select({ where: { _or_: [{ id: 1 }, undefined] } }), "a condition is undefined"],
  ["an undefined where", select({ where: undefined }), "a condition is undefined"],
  ["an unknown column", select({ where: { 'id" or 1=1': 1 } }), String.raw`"id\" or 1=1" is not a column`],
  ["an inherited name", select({ where: JSON.parse('{"__proto__": 1}') }), `"__proto__" is not a column`],
  ["an unknown column to select", select({ columns: ["nope"] }), `"nope" is not a column`],
  ["an unknown column to sort by", select({ orders: ["author.name"] }), `"author.name" is not a column`],
  ["an unknown operator", select({ where: { stars: { _like_: 1 } } }), `"_like_", under "stars", is not an operator`],
  ["an unknown relation", select({ include: { writer: true } }), `"writer" is not a relation`],
  ["an unknown parameter", select({ were: {} }), `select has no "were"`],
  ["an unknown parameter of a relation", select({ where: { id: 0 }, include: { tags: { limt: 1 } } }), `has no "limt"`],
  ["an unknown aggregate", Posts.aggregate(loose({ aggrs: { median: "stars" } })), `aggrs has no "median"`],
  ["an unknown option", Posts.delete({ id: 1 }, loose({ force: true })), `delete has no "force"`],
  ["a wrong operand", select({ where: { stars: "1" } }), `"stars" can't be compared with this value`],
  ["an order on null", select({ where: { stars: { _gt_: null } } }), `"stars" can't be > null`],
  ["a negative limit", select({ limit: -1 }), "limit must be a whole number from 0 up, not -1"],
  ["a fractional offset", select({ offset: 0.5 }), "offset must be a whole number from 0 up, not 0.5"],
  ["an empty batch", Stream.runDrain(Posts.stream({ batchSize: 0 })), "batchSize must be a whole number from 1"],
  ["a wrong direction", select({ orders: [["id", "desc; --"]] }), `must be "asc" or "desc", not "desc; --"`],
  ["a wrong cache option", Posts.get({ id: 1 }, loose({ cache: { entities: false } })), `cache has no "entities"`],
  ["a copy of Where.skip", select({ where: { id: JSON.parse(JSON.stringify(Where.skip)) } }), "is not an operator"],
  ["a copy of Where.all", Posts.delete(JSON.parse(JSON.stringify(Where.all))), "is not a column"],
  [
    "conditions nested without end",
    select({ where: JSON.parse(`${'{"_not_":'.repeat(3000)}{}${"}".repeat(3000)}`) }),
    "nested",
  ],
  ["a get with no condition", Posts.get({}), "Where.all"],
  ["an update with no condition", Posts.update({}, { views: 1 }), "Where.all"],
  ["an update that skips all", Posts.update({ id: Where.skip, _not_: { _and_: [] } }, { views: 1 }), "Where.all"],
  ["an increment that skips all", Posts.increment({ id: { _gt_: Where.skip } }, { views: 1 }), "Where.all"],
  ["an increment of a text", Posts.increment({ id: 1 }, loose({ views: "1" })), `"views"`],
  ["a delete that skips all", Posts.delete({ _or_: [Where.skip] }), "Where.all"],
  ["a bulk update with no key", Posts.updateBulk(loose([{ views: 1 }])), `a key of "posts" lacks "id"`],
  ["a bulk update of one row twice", Posts.updateBulk([{ id: 1 }, { id: 1 }]), "rows 0 and 1"],
  ["an upsert with no conflict", Users.upsert({ name: "x" }), "upsert needs conflict"],
]

const values: Cases = [
  ["a value that fails its schema", Posts.insert({ ...valid, title: "" }), `"title" of "posts": it fails its schema`],
  ["a missing value", Posts.insert(loose({ title: "t" })), `"authorId" of "posts": it is missing`],
  ["an unknown field", Posts.update({ id: 1 }, loose({ titel: "t" })), `"titel" of "posts": the table has no such`],
  ["a managed field", Posts.update({ id: 1 }, loose({ deleted: true })), `"deleted" of "posts": it is filled in`],
  ["a bad row among good ones", Posts.insertBulk([valid, { ...valid, stars: 0.5 }]), `"stars" of "posts" in row 1`],
  ["half a surrogate pair", Posts.insert({ ...valid, title: "\ud800" }), "half of a surrogate pair"],
]

suite(tables + rows)("bad input", (it) => {
  for (const [tag, cases] of Object.entries({ InvalidQuery: queries, InvalidRow: values })) {
    for (const [name, call, says] of cases) {
      it.effect(`${name} is an ${tag} that says so`, () =>
        Effect.map(Effect.flip(call), ({ _tag, message }) =>
          expect([_tag, message]).toEqual([tag, expect.stringContaining(says)]),
        ),
      )
    }
  }

  it.effect("a message never holds the value", () =>
    Effect.map(refusal(Posts.insert({ ...valid, stars: loose("secret") })), (text) =>
      expect(text).not.toContain("secret"),
    ),
  )

  it.effect("Where.all reaches every row on purpose", () =>
    Effect.map(Posts.increment(Where.all, { views: 1 }), (changed) => expect(changed).toHaveLength(5)),
  )

  it.effect("each kind of violation is an error of its own, with the table, constraint and fields", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const errors = yield* Effect.forEach(
        [
          Users.insert({ name: "Ann" }),
          Posts.insert({ ...valid, authorId: 99 }),
          Users.delete({ id: 3 }, { hard: true }).pipe(Effect.zipRight(Posts.update({ id: 1 }, { authorId: 3 }))),
          Posts.insert({ ...valid, authorId: sql`null::int` }),
          Posts.insert({ ...valid, stars: -1 }),
          Posts.insert({ ...valid, stars: 2 ** 40 }),
          Posts.insert({ ...valid, title: "a\0b" }),
          Posts.insertBulk([valid, { ...valid, title: "long".repeat(20) }]),
        ],
        (call) => Effect.flip<unknown, unknown, Database.Database>(call),
      )
      expect(errors).toMatchObject([
        { _tag: "UniqueViolation", table: "users", constraint: "users_name", fields: ["name"] },
        { _tag: "ForeignKeyViolation", table: "posts", constraint: "posts_author", fields: ["authorId"] },
        { _tag: "ForeignKeyViolation", table: "posts", constraint: "posts_author", fields: ["authorId"] },
        { _tag: "NotNullViolation", table: "posts", fields: ["authorId"] },
        { _tag: "CheckViolation", table: "posts", constraint: "stars_positive", fields: ["stars"] },
        { _tag: "UnstorableValue", table: "posts", fields: ["stars"] },
        { _tag: "UnstorableValue", table: "posts", fields: ["title"] },
        { _tag: "UnstorableValue", table: "posts", fields: ["title"] },
      ])
    }),
  )
})
