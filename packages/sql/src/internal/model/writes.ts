/** Runs the writes to one table. `nested.ts` builds the writes through relations on these. */
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Order from "effect/Order"
import { UniqueViolation } from "../../DatabaseError.js"
import { UnreadableValue } from "../../ModelError.js"
import { planInserts, planUpdates, planUpserts } from "../plan/batches.js"
import { identityOf, textsOf } from "../plan/byKey.js"
import type { Draft } from "../plan/Draft.js"
import { keyTexts } from "../plan/keyed.js"
import { KeyList } from "../plan/markers.js"
import type { Params } from "../plan/params.js"
import { shapedWrite } from "../plan/shapedWrites.js"
import { amountsOf, planDelete, planIncrement, planPurge, type Reach } from "../plan/update.js"
import type { Call, WritePlan } from "../plan/write.js"
import type { Row } from "../table/decoder.js"
import type { Definition } from "../table/Definition.js"
import type { Session, Step } from "./Session.js"

/** The rows that a write gave back. */
export type Written = Step<ReadonlyArray<Row>>

const send = (session: Session, { cached }: Definition, write: WritePlan): Written =>
  Effect.flatMap(session.cache.write(cached, write), cached.decode)

const sendEach = (session: Session, table: Definition, writes: ReadonlyArray<WritePlan>): Written =>
  writes.length === 1
    ? send(session, table, writes[0]!)
    : Effect.map(
        Effect.forEach(writes, (write) => send(session, table, write)),
        Arr.flatten,
      )

/** The fault is then the table's, not the call's. Its caller must still learn that trying again would write twice. */
const afterWriting = <E>(error: E): E | UnreadableValue => {
  if (!(error instanceof UnreadableValue)) return error
  const { table, field, reason } = error
  return new UnreadableValue({
    table,
    field,
    reason: `${reason}. The write stands unless its transaction fails`,
    cause: error,
  })
}

/** A value that the schema hasn't seen is checked only as its row comes back, so its write may have to be undone. */
const sendAll = (session: Session, table: Definition, writes: ReadonlyArray<WritePlan>): Written =>
  writes.length > 1 || writes[0]?.isUnchecked
    ? session.atomically(() => sendEach(session, table, writes))
    : Effect.mapError(sendEach(session, table, writes), afterWriting)

/** Plans and runs a write of one statement. */
export const write = (session: Session, table: Definition, planner: (draft: Draft) => WritePlan): Written =>
  session.plan(table, planner, (planned) => sendAll(session, table, [planned]))

/** Plans and runs a write of any number of statements. Nothing is sent unless every row is valid. */
const writeAll = (session: Session, table: Definition, planner: (draft: Draft) => ReadonlyArray<WritePlan>): Written =>
  session.plan(table, planner, (writes) => sendAll(session, table, writes))

/** Inserts rows that bring nothing through relations. Callers pair what it gives with `list` by position. */
export const insertRows = (session: Session, table: Definition, list: unknown, call: Call): Written =>
  Effect.filterOrFail(
    writeAll(session, table, (draft) => planInserts(draft, list, call)),
    (rows) => rows.length === (list as ReadonlyArray<unknown>).length,
    () => new UnreadableValue({ table: table.name, field: "*", reason: "a trigger kept back a row that was inserted" }),
  )

const mayWriteNothing = ({ options }: Call): boolean => options.update === false || "where" in options

/** The row that an upsert conflicts with is another tenant's, under an index that all tenants share. */
const takenByAnother = (table: Definition, { options: { conflict } }: Call): UniqueViolation => {
  const { constraint } = (conflict ?? {}) as { readonly constraint?: string }
  const fields = constraint
    ? []
    : ((conflict as ReadonlyArray<string> | undefined) ?? table.key.map(({ name }) => name))
  return new UniqueViolation({ table: table.name, constraint: constraint ?? "its key", fields })
}

/** `Model.upsertBulk`. A row that another tenant's keeps out fails it, unless its options let it leave rows out. */
export const upsertBulk = (session: Session, table: Definition, list: unknown, call: Call): Written =>
  session.plan(
    table,
    (draft) => planUpserts(draft, list, call),
    (writes) => {
      const { length } = list as ReadonlyArray<unknown>
      if (length === 0 || !table.managed.tenantId || mayWriteNothing(call)) return sendAll(session, table, writes)
      return session.atomically(() =>
        Effect.filterOrFail(
          sendEach(session, table, writes),
          (rows) => rows.length === length,
          () => takenByAnother(table, call),
        ),
      )
    },
  )

/** `Model.upsert`. */
export const upsert = (session: Session, table: Definition, values: unknown, call: Call): Step<unknown> =>
  Effect.flatMap(
    writeAll(session, table, (draft) => planUpserts(draft, [values], call)),
    ([row]): Step<unknown> => {
      if (mayWriteNothing(call)) return Effect.succeed(Option.fromNullable(row))
      return row ? Effect.succeed(row) : Effect.fail(takenByAnother(table, call))
    },
  )

/** `Model.updateBulk`. */
export const updateBulk = (session: Session, table: Definition, list: unknown, call: Call): Written =>
  session.plan(
    table,
    (draft) => planUpdates(draft, list, call),
    ({ writes, positions }) =>
      Effect.map(sendAll(session, table, writes), (rows) =>
        Arr.sortWith(rows, (row) => positions.get(identityOf(textsOf(table.key, row))) ?? Infinity, Order.number),
      ),
  )

/** `Model.increment`. */
export const increment = (session: Session, table: Definition, reach: Reach, amounts: unknown): Written =>
  write(session, table, (draft) => {
    const { cells, isUnchecked } = amountsOf(draft, amounts)
    const plan = shapedWrite(draft, planIncrement, reach, cells)
    return isUnchecked ? { ...plan, isUnchecked } : plan
  })

/** `Model.deleteBulk`. */
export const deleteBulk = (session: Session, table: Definition, keys: unknown, call: Call): Written =>
  write(session, table, (draft) =>
    planDelete(draft, { ...call, where: new KeyList(table.key, keyTexts(draft, table, keys)) }),
  )

/** `Model.purge`. */
export const purge = (session: Session, table: Definition, params: Params): Step<number> =>
  session.plan(
    table,
    (draft) => planPurge(draft, params),
    (planned) => Effect.map(session.cache.write(table.cached, planned), ({ rowCount }) => rowCount),
  )
