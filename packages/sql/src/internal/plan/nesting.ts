/** Sorts the values of a write into the row's own and those that go through its relations. */
import * as Predicate from "effect/Predicate"
import { InvalidRow } from "../../ModelError.js"
import { isToMany, type Kind, type Link, type Links, linksOf } from "../relations/graph.js"
import type { Row } from "../table/decoder.js"
import type { Definition, Field } from "../table/Definition.js"
import { textsOf } from "./byKey.js"
import { valuesOf } from "./cells.js"
import type { Draft } from "./Draft.js"
import { all, KeyList } from "./markers.js"
import { choiceOf, listOf, type Params, paramsOf, show } from "./params.js"

/** What a write does through one relation. */
export interface Actions {
  /** New rows. It is a list for a relation to one row too. */
  readonly insert: ReadonlyArray<Params>
  readonly update: ReadonlyArray<{ readonly where: unknown; readonly changes: Params }>
  /** The condition of the rows to delete, if any are to be. */
  readonly delete: ReadonlyArray<unknown>
  readonly link: ReadonlyArray<unknown>
  readonly unlink: ReadonlyArray<unknown>
  readonly set: ReadonlyArray<unknown> | undefined
}

/** A row's values, sorted. */
export interface Nesting {
  readonly own: Params
  readonly through: ReadonlyMap<Link, Actions>
}

const allowed: Record<"insert" | "update", Record<Kind, ReadonlyArray<string>>> = {
  insert: { belongsTo: ["insert"], hasOne: ["insert"], hasMany: ["insert"], belongsToMany: ["insert", "link"] },
  update: {
    belongsTo: ["insert", "update"],
    hasOne: ["insert", "update", "delete"],
    hasMany: ["insert", "update", "delete"],
    belongsToMany: ["insert", "link", "unlink", "set"],
  },
}

const refuseFilled = (table: Definition, field: Field | undefined, link: Link): void => {
  if (field === undefined) return
  const reason = `the relation ${show(link.name)} fills it in, so leave it out`
  throw new InvalidRow({ table: table.name, field: field.name, index: undefined, reason })
}

/** A child that could set its foreign key, directly or by inserting a row for it, could move to another parent. */
const childOf = (draft: Draft, link: Link, given: unknown): Params => {
  const values = valuesOf(draft, given)
  if (link.kind !== "hasOne" && link.kind !== "hasMany") return values
  const filled = [...linksOf(draft.setting.graph, link.target).values()]
    .filter(({ kind, name }) => kind === "belongsTo" && Predicate.hasProperty(values[name], "insert"))
    .flatMap(({ local }) => local)
  const moved = link.remote.find((field) => values[field.name] !== undefined || filled.includes(field))
  refuseFilled(link.target, moved, link)
  return values
}

const actionsOf = (draft: Draft, link: Link, given: Params): Actions => {
  const list = (action: string) => listOf(draft, `the ${action} of ${show(link.name)}`, given[action] ?? [])
  const child = (values: unknown) => childOf(draft, link, values)
  const links = { link: list("link"), unlink: list("unlink"), set: given.set === undefined ? undefined : list("set") }
  if (!isToMany(link)) {
    return {
      ...links,
      insert: given.insert === undefined ? [] : [child(given.insert)],
      update: given.update === undefined ? [] : [{ where: all, changes: child(given.update) }],
      delete: choiceOf(draft, `the delete of ${show(link.name)}`, given.delete ?? false, [true, false]) ? [all] : [],
    }
  }
  return {
    ...links,
    insert: list("insert").map(child),
    update: list("update").map((item) => {
      const { where, changes } = paramsOf(draft, `an update of ${show(link.name)}`, item, ["where", "changes"])
      return { where, changes: child(changes) }
    }),
    delete: "delete" in given ? [given.delete] : [],
  }
}

/** A write has no order or limit, so through such a relation it would reach rows that a read doesn't show. */
const refuseSliced = (draft: Draft, link: Link, { update, delete: deletes, unlink, set }: Actions): void => {
  const slicing = isToMany(link) ? ["limit", "offset"] : link.kind === "hasOne" ? ["orders", "offset"] : []
  const option = slicing.find((name) => link.defaults[name] !== undefined)
  if (option === undefined || (update.length + deletes.length + unlink.length === 0 && set === undefined)) return
  draft.refuse(
    `the relation ${show(link.name)} picks its rows by ${option}, so they can't be changed through it. Use their model`,
  )
}

/** Whether some values name a relation. */
export const isNested = (links: Links, values: unknown): boolean =>
  links.size > 0 && Predicate.isRecord(values) && Object.keys(values).some((name) => links.has(name))

/** Sorts and checks the values of an insert or an update. */
export const nestingOf = (draft: Draft, write: "insert" | "update", values: unknown): Nesting => {
  const own = { ...valuesOf(draft, values) }
  const through = new Map<Link, Actions>()
  for (const link of linksOf(draft.setting.graph, draft.table).values()) {
    const given = own[link.name]
    delete own[link.name]
    if (given === undefined) continue
    const what = `in an ${write}, the relation ${show(link.name)}`
    const actions = actionsOf(draft, link, paramsOf(draft, what, given, allowed[write][link.kind]))
    refuseSliced(draft, link, actions)
    const filled = link.kind === "belongsTo" && actions.insert.length > 0 ? link.local : []
    refuseFilled(
      draft.table,
      filled.find(({ name }) => own[name] !== undefined),
      link,
    )
    through.set(link, actions)
  }
  return { own, through }
}

/** The values that make the fields `to` of one row equal the fields `from` of another. */
export const copied = (row: Row, from: ReadonlyArray<Field>, to: ReadonlyArray<Field>): Row =>
  Object.fromEntries(to.map((field, i) => [field.name, row[from[i]!.name]]))

/** Matches the rows of `table` whose fields `to` equal the fields `from` of one of `rows`, in that row's tenant. */
export const matching = (
  [owner, from]: readonly [Definition, ReadonlyArray<Field>],
  rows: ReadonlyArray<Row>,
  [table, to]: readonly [Definition, ReadonlyArray<Field>],
): KeyList => {
  const [own, other] = [owner.managed.tenantId, table.managed.tenantId]
  const [left, right] =
    own && other
      ? [
          [...from, own],
          [...to, other],
        ]
      : [from, to]
  return new KeyList(
    right,
    rows.map((row) => textsOf(left, row)),
  )
}
