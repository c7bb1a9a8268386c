/** The application under test. A row's `updatedAt` holds the mark of its last write, since a delete can set that too. */
import { SqlClient } from "@effect/sql"
import { Intent, Tenant } from "@varve/core"
import { type Database, Model, ModelCache, Relation, Table, Transaction } from "@varve/sql"
import { Effect, Option, Schema } from "effect"
import { type Command, now, type Query, wealth } from "../checker/history.js"
import type { Reply } from "./messages.js"

const fields = { id: Schema.Int, team: Schema.Int, balance: Schema.Int }
const Account = Table.make("accounts", fields, { key: "id", createdAt: false })
const Team = Table.make("teams", fields, { key: "id", createdAt: false })
const Accounts = Model.make(Account, { relations: Relation.of(Account, { group: Relation.belongsTo(Team, "team") }) })
const Teams = Model.make(Team)

/** The part of a reply that the application gives. */
export type Outcome = Effect.Effect<Partial<Reply>, unknown, Database.Database | SqlClient.SqlClient>

const rich = { balance: { _gte_: wealth } }

/** Also spoils the row, which no other caller may notice. */
const consume = (row: Table.Row<typeof Account>) => {
  const values = [row.updatedAt.getTime(), row.id, row.team, row.balance]
  row.updatedAt.setTime(-1)
  Reflect.set(row, "balance", -1)
  return values
}

const ask = ({ kind, id }: Query, params: { readonly cache?: false }) => {
  const select = (where: typeof rich | { readonly team: number }) =>
    Effect.map(Accounts.select({ where, orders: ["id"], ...params }), (rows) => rows.map(consume))
  switch (kind) {
    case "get":
      return Effect.map(Accounts.get({ id }, params), (row) => Option.toArray(row).map(consume))
    case "rich":
      return select(rich)
    case "members":
      return select({ team: id })
    case "count":
      return Accounts.count({ where: rich, ...params })
    case "join":
      return Accounts.select({
        joins: [{ relation: "group", where: rich }],
        columns: ["updatedAt", "id", "group.balance"],
        orders: ["id"],
        ...params,
      }).pipe(Effect.map((rows) => rows.map((row) => [row.updatedAt.getTime(), row.id, row["group.balance"]])))
    case "countAcrossTenants":
      return Tenant.acrossAll(Accounts.count({ where: rich, ...params }))
  }
}

/** Reads as a GET request would, so that a replica is on offer. */
export const read = (query: Query, mayLag: boolean): Outcome =>
  Effect.map(ask(query, mayLag ? { cache: false } : {}), (answer: unknown) => ({
    answer: JSON.stringify(answer),
  })).pipe(Intent.read, Tenant.provide(query.tenant))

/** Reads its own writes on the way, which must not end up in any cache. */
const inTransaction = Effect.fnUntraced(function* ({ kind, mark, id, team, balance }: Command) {
  let changed = 0
  for (const each of [id, id + 1]) {
    changed += (yield* Accounts.update({ id: each }, { team, balance }, { updatedAt: new Date(mark) })).length
    yield* each === id ? Accounts.get({ id }) : Accounts.select({ where: rich, orders: ["id"] })
  }
  return kind === "commit" ? { changed, finishedWork: now() } : yield* Effect.fail("second thoughts" as const)
}, Transaction.run())

const change = (command: Command): Outcome => {
  const { kind, mark, tenant, id, team, balance } = command
  const options = { updatedAt: new Date(mark) }
  const counted = Effect.map((rows: ReadonlyArray<unknown>) => ({ changed: rows.length }))
  switch (kind) {
    case "update":
      return counted(Accounts.update({ id }, { team, balance }, options))
    case "upsert":
      return Effect.as(Accounts.upsert({ id, team, balance }, { ...options, conflict: ["tenantId", "id"] }), {
        changed: 1,
      })
    case "delete":
      return counted(Accounts.delete({ id }, options))
    case "team":
      return counted(Teams.update({ id: team }, { balance }, options))
    case "raw":
      // It clears its whole table, which on the accounts would hide an invalidation that was missed.
      return Effect.flatMap(
        SqlClient.SqlClient,
        (sql) => sql`
          update teams set balance = ${balance}, updated_at = ${options.updatedAt}
          where tenant_id = ${tenant} and id = ${team} returning id`,
      ).pipe(ModelCache.writes([Team]), counted)
    case "commit":
    case "rollBack":
      return Effect.catchIf(
        inTransaction(command),
        (error) => error === "second thoughts",
        () => Effect.succeed({ changed: 0 }),
      )
  }
}

/** Makes a write, as its tenant. */
export const write = (command: Command): Outcome => Tenant.provide(change(command), command.tenant)
