/**
 * Reads for many keys in one statement. Each row ends with the position of its key, so that PostgreSQL's equality
 * pairs them, and not JavaScript's: `citext`, `uuid` and `numeric` all have several spellings of one value.
 */
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import type { Read } from "../caching/SourceCache.js"
import type { TextRow } from "../execution/Executor.js"
import { isToMany, type Link } from "../relations/graph.js"
import type { Definition, Field } from "../table/Definition.js"
import { bindList, joinKeys, operandText } from "./binding.js"
import { isInteger, planWholeRows, spellsOneWay, type WholeRows } from "./byKey.js"
import { lockClause, orderClause, sliceClause, sortsOf, withoutTies } from "./clauses.js"
import type { Draft } from "./Draft.js"
import { isPlainObject, listOf, type Params, paramsOf, shapeKeys, show, sliceKeys } from "./params.js"
import { readOf } from "./read.js"
import { aliased, farSide, fromItem, scopeOf, visibility, whereClause } from "./Scope.js"
import type { RowsPlan } from "./select.js"
import { type Load, planSelection, selectList, withDefaults } from "./selection.js"
import { targetConditions } from "./where.js"

/** An instance of a class may be a value itself: a BigDecimal has a `value`, and so may a table. */
const holds = (given: unknown, { name, schema }: Field) =>
  isPlainObject(given) || (Predicate.hasProperty(given, name) && !Schema.is(schema)(given))

/** The text of a key that is given as an object of its fields, or as the value of its one field. */
export const keyText = (draft: Draft, { name, key }: Definition, given: unknown): TextRow => {
  if (key.length === 0) draft.refuse(`"${name}" has no key`)
  const isBare = key.length === 1 && !holds(given, key[0]!)
  return key.map((field) => {
    const value = isBare ? given : Predicate.isRecord(given) ? given[field.name] : undefined
    return value === undefined
      ? draft.refuse(`a key of "${name}" lacks "${field.name}"`)
      : operandText(draft, field, value)
  })
}

/** The text of each of a list of keys. */
export const keyTexts = (draft: Draft, table: Definition, keys: unknown): ReadonlyArray<TextRow> =>
  Array.from(listOf(draft, "a call by keys", keys), (key) => keyText(draft, table, key))

/** Plans `mget`. */
export const planKeys = (draft: Draft, keys: ReadonlyArray<TextRow>, params: Params): RowsPlan => {
  const root = aliased(draft, draft.table)
  const selection = planSelection(draft, scopeOf(draft, root, params.with), params)
  const given = joinKeys(draft, root, root.table.key, keys)
  const text =
    `select ${selectList([...selection.outputs, { sql: given.position }])} from ${given.from}, ${fromItem(root)}` +
    whereClause([...given.matches, ...visibility(draft, root, params.deleted)]) +
    lockClause(draft, root, params.lock)
  return { read: readOf(draft, text, params), selection }
}

/** A read of a relation: of its rows, or, with no `selection`, of how many each key has. */
export interface RelationPlan {
  readonly read: Read
  readonly selection: RowsPlan["selection"] | undefined
}

const relationKeys = [...shapeKeys, ...sliceKeys, "where", "count", "deleted"]

/** How a read was reached: the options of the query that it is part of, and the relations on the way. */
export interface Trail {
  readonly options: Params
  readonly above: ReadonlyArray<Link>
}

/** The trail of a query's own rows. */
export const trailOf = (options: Params): Trail => ({ options, above: [] })

/** Plans a relation as a read of the entity cache, if all that it asks for is its target's whole rows by key. */
export const planRelationByKey = (
  draft: Draft,
  load: Load,
  keys: ReadonlyArray<TextRow>,
  { above }: Trail,
): WholeRows | undefined => {
  const { link, params } = load
  const { target, remote, through } = link
  const isByKey = !through && remote.length === target.key.length && remote.every((field, i) => field === target.key[i])
  if (!isByKey || "cache" in params || !spellsOneWay(target, keys)) return undefined
  // An undefined `where` has to stay, so that the plain plan refuses it.
  return planWholeRows(draft, { ...params, ...withDefaults(load) }, above)
}

/** PostgreSQL finds each row's position by searching the list, so a longer one is better joined. */
const longestList = 100

/** A relation's keys as one array, if they are a few integers. Those have one spelling, so no two are the same key. */
export const keyListOf = ({ link, local }: Load, keys: ReadonlyArray<TextRow>): string | undefined => {
  const { kind } = link.remote[0]!.codec
  if (local.length > 1 || keys.length > longestList || (kind !== "number" && kind !== "bigint")) return undefined
  const texts = keys.map((key) => key[0]!)
  return texts.every(isInteger) ? `{${texts.join()}}` : undefined
}

/** The keys that a relation is loaded for. */
export interface Parents {
  readonly keys: ReadonlyArray<TextRow>
  /** Their `keyListOf`. */
  readonly list: string | undefined
}

/** Plans the loading of a relation for these parents' keys. */
export const planRelation = (
  draft: Draft,
  load: Load,
  { keys, list }: Parents,
  { options, above }: Trail,
): RelationPlan => {
  const { link, params: asked, local } = load
  const params = paramsOf(draft, `the relation ${show(link.name)}`, withDefaults(load), relationKeys)
  const { target, near, from } = farSide(draft, link)
  const scope = scopeOf(draft, target, params.with)
  const remote = local.length > link.remote.length ? [...link.remote, near.table.managed.tenantId!] : link.remote
  const slicing = isToMany(link) || params.orders === undefined ? params : { ...params, limit: 1 }
  const isJoined = list === undefined || slicing.limit !== undefined || slicing.offset !== undefined
  const given = isJoined ? joinKeys(draft, near, remote, keys) : bindList(draft, near, remote[0]!, list)
  const where = whereClause([...given.matches, ...targetConditions(draft, scope, link, asked)])
  const tables = given.from === undefined ? from : `${given.from}, ${from}`
  const finish = (text: string) => readOf(draft, text, { reads: options.reads, cache: options.cache })
  if (params.count) {
    const text = `select count(*), ${given.position} from ${tables}${where} group by ${given.position}`
    return { read: finish(text), selection: undefined }
  }

  const selection = planSelection(draft, scope, params, above)
  const order = orderClause(withoutTies(sortsOf(draft, scope, params.orders), [target]))
  const slice = sliceClause(draft, slicing)
  const text = slice
    ? `select "_rows".*, ${given.position} from ${given.from}, lateral (select ${selectList(selection.outputs)} from ${from}${where}${order}${slice}) as "_rows"`
    : `select ${selectList([...selection.outputs, { sql: given.position }])} from ${tables}${where}${order}`
  return { read: finish(text), selection }
}
