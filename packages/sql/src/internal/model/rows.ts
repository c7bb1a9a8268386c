/** Runs the plans that give rows, and loads the rows' relations: one statement for each, however many parents. */
import * as Effect from "effect/Effect"
import { NotFound } from "../../ModelError.js"
import * as Eager from "../execution/eager.js"
import type { Result, TextRow } from "../execution/Executor.js"
import { identityOf, planByKey, textsOf, type WholeRows } from "../plan/byKey.js"
import { planRelationByKey, type RelationPlan, type Trail } from "../plan/keyed.js"
import type { RowsPlan } from "../plan/select.js"
import type { Load, Selection } from "../plan/selection.js"
import { shapedRelation } from "../plan/shapedReads.js"
import { isToMany } from "../relations/graph.js"
import { decodeRows, type Row } from "../table/decoder.js"
import type { Definition } from "../table/Definition.js"
import type { Session, Step } from "./Session.js"

/** The rows of each key of a list, in the list's order. */
export type Groups = ReadonlyArray<ReadonlyArray<Row> | undefined>

/** Loads the relations of a selection into its rows, and gives the same rows. */
export const withRelations = (
  session: Session,
  rows: ReadonlyArray<Row>,
  { loads, borrowed }: WholeRows["selection"],
  trail: Trail,
): Step<ReadonlyArray<Row>> => {
  if (loads.length === 0) return Effect.succeed(rows)
  let loading: Step<void> = Effect.void
  for (const load of loads) loading = Eager.flatMap(loading, () => loadInto(session, rows, load, trail))
  return Eager.map(loading, () => {
    for (const name of borrowed) for (const row of rows) delete row[name]
    return rows
  })
}

/** The rows of a result, with their relations. */
export const rowsOf = (
  session: Session,
  table: Definition,
  result: Result,
  selection: Selection,
  trail: Trail,
): Step<ReadonlyArray<Row>> =>
  Effect.flatMap(decodeRows(table.name, selection.outputs, result), (rows) =>
    withRelations(session, rows, selection, trail),
  )

/** Runs a select. */
export const readRows = (
  session: Session,
  table: Definition,
  plan: RowsPlan,
  trail: Trail,
): Step<ReadonlyArray<Row>> => {
  const { read, selection } = plan
  const { outputs } = selection
  const projection = { reader: outputs, decode: (result: Result) => decodeRows(table.name, outputs, result) }
  const reading = selection.whole
    ? session.cache.rows(table.cached, read, session.caller)
    : session.cache.projection(table.cached, read, projection, session.caller)
  if (selection.loads.length === 0) return reading
  return Effect.flatMap(reading, (rows) => withRelations(session, rows, selection, trail))
}

const positionOf = (texts: TextRow): number => Number(texts.at(-1)) - 1

/** Runs a read whose rows each end with the position of their key. */
export const readGroups = (session: Session, table: Definition, plan: RowsPlan, trail: Trail): Step<Groups> =>
  Effect.flatMap(session.cache.result(table.cached, plan.read, session.caller), (result) =>
    Effect.map(rowsOf(session, table, result, plan.selection, trail), (rows) => {
      const groups: Array<Array<Row>> = []
      rows.forEach((row, i) => (groups[positionOf(result.rows[i]!)] ??= []).push(row))
      return groups
    }),
  )

/** Reads whole rows through the entity cache. The keys must be ones that `spellsOneWay`. */
export const readGroupsByKey = (
  session: Session,
  table: Definition,
  keys: ReadonlyArray<TextRow>,
  { use, selection }: WholeRows,
  trail: Trail,
): Step<Groups> =>
  Eager.flatMap(
    session.cache.byKey(table.cached, planByKey(table, use, keys, trail.options.cache), session.caller),
    (rows) => {
      const groups = keys.length === 1 ? [rows] : groupsOf(table, keys, rows)
      return Eager.map(withRelations(session, rows, selection, trail), () => groups)
    },
  )

const groupsOf = (table: Definition, keys: ReadonlyArray<TextRow>, rows: ReadonlyArray<Row>): Groups => {
  const found = new Map(rows.map((row) => [identityOf(textsOf(table.key, row)), [row]]))
  return keys.map((key) => found.get(identityOf(key)))
}

/** The different keys among some, and for each of those given, its position among the different ones. */
export const distinctKeys = (
  given: ReadonlyArray<TextRow>,
): { readonly keys: ReadonlyArray<TextRow>; readonly positions: ReadonlyArray<number> } => {
  const keys: Array<TextRow> = []
  const seen = new Map<string, number>()
  const positions = given.map((key) => {
    // NULL equals nothing, so it is never asked for.
    if (key.includes(null)) return -1
    const identity = identityOf(key)
    if (!seen.has(identity)) seen.set(identity, keys.push(key) - 1)
    return seen.get(identity)!
  })
  return { keys, positions }
}

const readCounts = (session: Session, table: Definition, { read }: RelationPlan): Step<ReadonlyArray<number>> =>
  Effect.map(session.cache.result(table.cached, read, session.caller), ({ rows }) => {
    const counts: Array<number> = []
    for (const texts of rows) counts[positionOf(texts)] = Number(texts[0])
    return counts
  })

const loadInto = (session: Session, parents: ReadonlyArray<Row>, load: Load, trail: Trail): Step<void> => {
  const { link } = load
  const { name, target } = link
  const { keys, positions } = distinctKeys(parents.map((parent) => textsOf(load.local, parent)))
  const below: Trail = { options: trail.options, above: [...trail.above, link] }
  const assign = (valueAt: (position: number) => unknown) =>
    parents.forEach((parent, i) => (parent[name] = valueAt(positions[i]!)))
  const assignRows = (groups: Groups): Step<void> => {
    assign(isToMany(link) ? (position) => groups[position] ?? [] : (position) => groups[position]?.[0] ?? null)
    const isMissing = link.required && parents.some((parent) => parent[name] === null)
    return isMissing ? Effect.fail(new NotFound({ table: target.name })) : Effect.void
  }
  // It is planned even for no keys, so that a mistake in its parameters doesn't wait for data to show.
  const unlessEmpty = <A>(read: () => Step<ReadonlyArray<A>>) => (keys.length === 0 ? Effect.succeed([]) : read())

  return session.plan(
    target,
    (draft) => planRelationByKey(draft, load, keys, below) ?? shapedRelation(draft, load, keys, below),
    (plan) => {
      if ("use" in plan) {
        return Eager.flatMap(
          unlessEmpty(() => readGroupsByKey(session, target, keys, plan, below)),
          assignRows,
        )
      }
      const { read, selection } = plan
      if (selection) {
        return Effect.flatMap(
          unlessEmpty(() => readGroups(session, target, { read, selection }, below)),
          assignRows,
        )
      }
      return Effect.map(
        unlessEmpty(() => readCounts(session, target, plan)),
        (counts) => assign((position) => counts[position] ?? 0),
      )
    },
  )
}
