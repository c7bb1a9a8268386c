import { describe, expect, it } from "@effect/vitest"
import * as ErrorStatus from "@varve/core/ErrorStatus"
import { type Database, Model, Table, Transaction } from "@varve/sql"
import { Effect, Schema } from "effect"
import { inspect } from "node:util"
import { type App, bare, errorOf, withApp } from "./harness.js"

const schema = `
  create table teams (id int primary key, name varchar(8));
  create table members (
    team_id int constraint members_team references teams,
    "Nick Name" text not null default 'nick',
    email text,
    low_score int default 0,
    high_score int default 0,
    stay int4range,
    constraint members_nick unique (team_id, "Nick Name"),
    constraint members_scores check (low_score <= high_score),
    constraint members_stay exclude using gist (stay with &&)
  );
  create unique index members_email on members (lower(email));
  insert into teams values (1);
  insert into members (team_id, "Nick Name", email, stay) values (1, 'secret', 'secret', '[1,5)')`

const add = ({ sql }: App, member: Record<string, string | number | null>) =>
  sql`insert into members ${sql.insert(member)}`

const cases = [
  [{ team_id: 1, "Nick Name": "secret" }, "UniqueViolation", "members_nick", ["teamId", "Nick Name"], 409],
  [{ email: "SECRET" }, "UniqueViolation", "members_email", ["email"], 409],
  [{ team_id: 2, email: "secret 2" }, "ForeignKeyViolation", "members_team", ["teamId"], 409],
  [{ stay: "[4,9)" }, "ExclusionViolation", "members_stay", ["stay"], 409],
  [{ "Nick Name": null, email: "secret 2" }, "NotNullViolation", undefined, ["Nick Name"], 422],
  [{ low_score: 1, email: "secret 2" }, "CheckViolation", "members_scores", ["lowScore", "highScore"], 422],
] as const

describe("a violation", () => {
  it.effect(
    "names its table, constraint and fields, in a transaction or not, and holds no value",
    withApp(
      function* (app) {
        yield* app.sql.unsafe(schema)
        for (const [member, _tag, constraint, fields, status] of cases) {
          for (const write of [add(app, member), Transaction.run(add(app, member))]) {
            const error = yield* errorOf(write)
            expect(error).toMatchObject({ _tag, table: "members", constraint, fields })
            expect(ErrorStatus.of(error)).toBe(status)
            expect(inspect(yield* Effect.flip(write), { depth: 9 })).not.toMatch(/secret/i)
          }
        }
      },
      { pool: { max: 1 } },
    ),
  )

  it.effect(
    "of a foreign key by a delete names the referring side",
    withApp(function* ({ sql }) {
      yield* sql.unsafe(schema)
      const error = yield* errorOf(sql`delete from teams`)
      expect(error).toMatchObject({ _tag: "ForeignKeyViolation", table: "members", fields: ["teamId"] })
    }),
  )
})

describe("a value that PostgreSQL can't store", () => {
  it.effect(
    "is an UnstorableValue that says why, without the value",
    withApp(function* ({ sql, note }) {
      yield* sql.unsafe(schema)
      const incompressible = Array.from({ length: 2000 }, (_, n) => Math.sin(n).toString(36)).join("")
      const writes = [
        [sql`insert into teams values (2, ${"secret, and too long"})`, "too long"],
        [sql`insert into teams values (${"secret"})`, "invalid input syntax for type integer"],
        [sql`insert into teams values (${2 ** 40})`, "out of range"],
        [sql`select ${"secret"}::date`, "invalid input syntax for type date"],
        [sql`select ${{ secret: "\0" }}::jsonb`, "Unicode escape"],
        [note("secret\0"), "invalid byte sequence"],
        [note("secret\ud800"), "surrogate"],
        [note(undefined as never), "undefined"],
        [note(`secret${incompressible}`), "index row"],
      ] as const
      for (const [write, reason] of writes) {
        const error = yield* errorOf(write)
        expect(error).toMatchObject({ _tag: "UnstorableValue", reason: expect.stringContaining(reason) })
        expect(inspect(error)).not.toMatch(/secret|1099511627776/)
      }
    }),
  )
})

describe("a model's value that is too large for its column", () => {
  const fields = { shortName: Schema.String, code: Schema.String, price: Schema.Number, stock: Schema.Int }
  const Items = Model.make(Table.make("items", fields, bare))
  const item = { shortName: "😀😀😀😀", code: "abcd", price: 99.99, stock: 1 }

  it.effect(
    "is named by its field, in a bulk write and an update too",
    withApp(function* ({ sql }) {
      yield* sql`create table items (id serial, short_name varchar(4), code varchar(4), price numeric(4, 2), stock int)`
      yield* Items.insert(item)
      const writes: ReadonlyArray<[Effect.Effect<unknown, Model.WriteError, Database.Database>, string]> = [
        [Items.insert({ ...item, code: "abcde" }), "code"],
        [Items.insertBulk([item, { ...item, shortName: "abcde" }]), "shortName"],
        [Items.update({ id: 1 }, { price: 100 }), "price"],
        [Items.update({ id: 1 }, { stock: 2 ** 40 }), "stock"],
      ]
      for (const [write, field] of writes) {
        expect(yield* errorOf(write)).toMatchObject({ _tag: "UnstorableValue", table: "items", fields: [field] })
      }
    }),
  )
})

describe("another refusal", () => {
  it.effect(
    "keeps the server's code and reason, and the statement",
    withApp(function* ({ sql }) {
      expect(yield* errorOf(sql`select * from nowhere where id = ${"secret"}`)).toMatchObject({
        _tag: "StatementFailed",
        code: "42P01",
        reason: 'relation "nowhere" does not exist',
        statement: "select * from nowhere where id = $1",
      })
    }),
  )

  it.effect(
    "is LockUnavailable when a statement won't wait for a lock",
    withApp(function* ({ sql, note }) {
      yield* note("a")
      yield* Effect.flatMap(Transaction.begin(), ({ use }) => use(sql`select from notes for update`))
      expect((yield* errorOf(sql`select from notes for update nowait`))._tag).toBe("LockUnavailable")
    }),
  )
})
