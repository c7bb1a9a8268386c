/**
 * The commonest read of all, without the planner: a row by its one key column, with the rows that it belongs to. It
 * declines anything else, and anything wrong, so `get.ts` alone decides what is refused and why.
 */
import type { KeyRead } from "../caching/SourceCache.js"
import * as Eager from "../execution/eager.js"
import { planByKey, spellsOneWay } from "../plan/byKey.js"
import { trailOf } from "../plan/keyed.js"
import { isPlainObject, noParams, type Params } from "../plan/params.js"
import { autoloads, type Graph, isToMany, type Link, linksOf } from "../relations/graph.js"
import type { Row } from "../table/decoder.js"
import type { Definition, Field } from "../table/Definition.js"
import { withRelations } from "./rows.js"
import type { Session, Step } from "./Session.js"

const noLinks: ReadonlyArray<Link> = []

const hasOneKey = (object: Params): boolean => {
  let keys = 0
  for (const key in object) if (Object.hasOwn(object, key)) keys++
  return keys === 1
}

const isPlainTable = ({ key, computedName }: Definition) => key.length === 1 && computedName === undefined

const isPlainLink = (graph: Graph, link: Link): boolean =>
  isPlainTable(link.target) &&
  link.remote.length === 1 &&
  link.remote[0] === link.target.key[0] &&
  !isToMany(link) &&
  !link.required &&
  Object.keys(link.defaults).length === 0 &&
  !autoloads(linksOf(graph, link.target))

/** The relations to load, if each is plain and nothing else is asked for. */
const linksIn = (graph: Graph, table: Definition, params: Params): ReadonlyArray<Link> | undefined => {
  const links = linksOf(graph, table)
  if (params === noParams) return autoloads(links) ? undefined : noLinks
  if (!isPlainObject(params) || !hasOneKey(params) || !isPlainObject(params.include)) return undefined
  const { include } = params
  for (const name in include) if (!links.has(name) || typeof include[name] !== "boolean") return undefined
  const chosen: Array<Link> = []
  for (const link of links.values()) {
    if (!(Object.hasOwn(include, link.name) ? include[link.name] : link.autoload)) continue
    if (!isPlainLink(graph, link)) return undefined
    chosen.push(link)
  }
  return chosen
}

/** The read of a table's row whose key is a field's value. */
const readOf = (session: Session, table: Definition, field: Field, value: unknown): KeyRead | undefined => {
  if (typeof value === "object" || value === undefined) return undefined
  try {
    const [tenant, text] = [session.tenantOf(table), field.codec.operand(value)]
    if (text === null || (table.managed.tenantId && tenant === undefined)) return undefined
    return planByKey(table, { name: table.sql, tenant }, [[text]], undefined)
  } catch {
    return undefined
  }
}

const attach = (session: Session, rows: ReadonlyArray<Row>, link: Link): Step<ReadonlyArray<Row>> => {
  const { name, target, local } = link
  const row = rows[0]
  const read = row && readOf(session, target, local[0]!, row[local[0]!.name])
  if (read === undefined || !spellsOneWay(target, read.keys)) {
    return withRelations(session, rows, { loads: [{ link, params: {}, local }], borrowed: [] }, trailOf(noParams))
  }
  return Eager.map(session.cache.byKey(target.cached, read, session.caller), (found) => {
    row![name] = found[0] ?? null
    return rows
  })
}

/** The row that `get` finds, or none, if the call is a plain one. */
export const plainGet = (
  session: Session,
  table: Definition,
  where: unknown,
  params: Params,
): Step<ReadonlyArray<Row>> | undefined => {
  if (!isPlainTable(table) || !isPlainObject(where) || !hasOneKey(where)) return undefined
  const field = table.key[0]!
  const links = linksIn(session.graph, table, params)
  const read = links && readOf(session, table, field, where[field.name])
  if (read === undefined) return undefined
  let reading: Step<ReadonlyArray<Row>> = session.cache.byKey(table.cached, read, session.caller)
  for (const link of links!) reading = Eager.flatMap(reading, (rows) => attach(session, rows, link))
  return reading
}
