import { isFragment } from "@effect/sql/Statement"
import type { Link } from "../relations/graph.js"
import { bindRows } from "./binding.js"
import type { Draft } from "./Draft.js"
import { fragmentSql } from "./fragment.js"
import { and, type Condition, connectives, not } from "./logic.js"
import { all, KeyList, skip, Subquery } from "./markers.js"
import { columnCondition } from "./operators.js"
import { isPlainObject, type Params, paramsOf, show } from "./params.js"
import {
  aliased,
  farSide,
  fromItem,
  pairing,
  resolve,
  resolveLink,
  type Scope,
  scopeOf,
  visibility,
  whereClause,
} from "./Scope.js"

const subquerySql = (draft: Draft, outer: Scope, { table, params, graph }: Subquery): string => {
  const { column, deleted } = paramsOf(draft, "subquery", params, ["column", "where", "deleted"])
  const scope = { ...scopeOf(draft, aliased(draft, table), undefined, graph), outer }
  const selected = column === undefined ? "1" : resolve(draft, scope, column).sql
  const conditions = [...visibility(draft, scope.root, deleted), whereOf(draft, scope, params)]
  return `select ${selected} from ${fromItem(scope.root)}${whereClause(conditions)}`
}

/** The conditions on a relation's target: the relation's own, and then the query's. */
export const targetConditions = (draft: Draft, scope: Scope, link: Link, params: Params): Array<Condition> => [
  ...visibility(draft, scope.root, params.deleted ?? link.defaults.deleted),
  whereOf(draft, scope, link.defaults),
  whereOf(draft, scope, params),
]

const relatedSql = (draft: Draft, outer: Scope, name: string, filter: unknown): Condition => {
  const link = resolveLink(draft, outer, name)
  if (filter === skip) return undefined
  if (filter === undefined) draft.refuse(`the filter of ${show(name)} is undefined. Use true, or Where.skip`)
  const { target, near, from } = farSide(draft, link)
  const scope = { ...scopeOf(draft, target, undefined, outer.graph), outer }
  const conditions = targetConditions(draft, scope, link, filter === true ? {} : { where: filter })
  return `exists (select 1 from ${from}${whereClause([...pairing(outer.root, link.local, near, link.remote), ...conditions])})`
}

const existences = (draft: Draft, scope: Scope, operand: unknown): Array<Condition> => {
  if (operand instanceof Subquery) return [`exists (${subquerySql(draft, scope, operand)})`]
  if (isFragment(operand)) return [`exists ${fragmentSql(draft, operand)}`]
  if (typeof operand === "string") return [relatedSql(draft, scope, operand, true)]
  if (!isPlainObject(operand)) return draft.refuse("_exists_ and _notExists_ take relations or a subquery")
  return Object.entries(operand).map(([name, filter]) => relatedSql(draft, scope, name, filter))
}

const keyCondition = (draft: Draft, scope: Scope, key: string, value: unknown): Condition => {
  const connective = connectives.get(key)
  if (!connective && key !== "_exists_" && key !== "_notExists_") {
    const column = resolve(draft, scope, key)
    return columnCondition({ draft, scope, column, subquerySql: (query) => subquerySql(draft, scope, query) }, value)
  }
  if (value === skip) return undefined
  if (value === undefined) draft.refuse(`${key} is undefined. Use Where.skip to drop a condition`)
  if (!connective)
    return and(existences(draft, scope, value).map((exists) => (key === "_exists_" ? exists : not(exists))))
  if (isPlainObject(value)) return connective(eachKey(draft, scope, value))
  return connective(Array.from(Array.isArray(value) ? value : [value], (item) => condition(draft, scope, item)))
}

const eachKey = (draft: Draft, scope: Scope, where: Params): Array<Condition> =>
  draft.deeper(() => Object.entries(where).map(([key, value]) => keyCondition(draft, scope, key, value)))

const keyListSql = (draft: Draft, { root }: Scope, { fields, keys }: KeyList): string => {
  const { from, values } = bindRows(draft, root, fields, keys)
  return `(${fields.map((field) => `${root.alias}.${field.sql}`).join(", ")}) in (select ${values.join(", ")} from ${from})`
}

/** The SQL of a `where`. */
export const condition = (draft: Draft, scope: Scope, where: unknown): Condition => {
  if (where === skip) return undefined
  if (where === all) return "true"
  if (where instanceof KeyList) return keyListSql(draft, scope, where)
  if (isFragment(where)) return fragmentSql(draft, where)
  if (isPlainObject(where)) return and(eachKey(draft, scope, where))
  const found = where === undefined ? "undefined. Use Where.skip to drop it" : "not an object, a fragment or Where.all"
  return draft.refuse(`a condition is ${found}`)
}

/** The SQL of the `where` among some parameters. It may be left out, but not be `undefined`. */
export const whereOf = (draft: Draft, scope: Scope, params: Params): Condition =>
  "where" in params ? condition(draft, scope, params.where) : undefined

/** The SQL of a `where` that has to say something, because a slip would reach any row at all. */
export const requiredCondition = (draft: Draft, scope: Scope, where: unknown): string =>
  condition(draft, scope, where) ??
  draft.refuse("its conditions are empty or all skipped. To reach every row, pass Where.all")
