import { definitionOf, hasDefinition } from "../table/Definition.js"
import type { Draft } from "./Draft.js"
import { and, type Condition } from "./logic.js"
import { choiceOf, listOf, type Params, paramsOf, show } from "./params.js"
import {
  type Aliased,
  aliased,
  farSide,
  fromItem,
  pairing,
  resolve,
  resolveLink,
  sameTenant,
  type Scope,
  scopeOf,
  visibility,
  whereClause,
} from "./Scope.js"
import { targetConditions, whereOf } from "./where.js"

interface Join {
  readonly prefix: string
  readonly target: Aliased
  readonly from: string
  readonly on: ReadonlyArray<Condition>
}

const prefixOf = (draft: Draft, { as }: Params, otherwise: string): string =>
  as === undefined
    ? otherwise
    : typeof as === "string" && /^\w{1,56}$/.test(as)
      ? as
      : draft.refuse(`a join's "as" must be a short name of letters, digits and _, not ${show(as)}`)

const joinRelation = (draft: Draft, scope: Scope, join: Params, optional: boolean): Join => {
  const path = String(join.relation)
  const dot = path.lastIndexOf(".")
  const earlier = dot < 0 ? undefined : scope.joined?.get(path.slice(0, dot))
  const owner = earlier ? scopeOf(draft, earlier) : scope
  const link = resolveLink(draft, owner, earlier ? path.slice(dot + 1) : join.relation)
  const prefix = prefixOf(draft, join, link.name)
  const { target, near, from } = farSide(draft, link, prefix, optional)
  const conditions = targetConditions(draft, scopeOf(draft, target), link, join)
  return { prefix, target, from, on: [...pairing(owner.root, link.local, near, link.remote), ...conditions] }
}

const joinModel = (draft: Draft, scope: Scope, join: Params, optional: boolean): Join => {
  if (!hasDefinition(join.model)) return draft.refuse("a join's model must be a model or a table")
  const table = definitionOf(join.model)
  const prefix = prefixOf(draft, join, table.name)
  const target = aliased(draft, table, prefix, optional)
  const own = scopeOf(draft, target)
  const [leftName, rightName] = listOf(draft, `the "on" of a join`, join.on)
  const left = resolve(draft, scope, leftName)
  const on = [
    `${resolve(draft, own, rightName).sql} = ${left.sql}`,
    ...sameTenant(left.storage!.from, target),
    ...visibility(draft, target, join.deleted),
    whereOf(draft, own, join),
  ]
  return { prefix, target, from: fromItem(target), on }
}

/** A statement's FROM and WHERE clauses, and the names that its other clauses can use. */
export interface Filtered {
  readonly scope: Scope
  readonly sql: string
}

/** Plans `joins`, `where` and `deleted`. `extra` adds a condition of the caller's. */
export const planFilter = (draft: Draft, params: Params, extra?: (scope: Scope) => Condition): Filtered => {
  let scope = scopeOf(draft, aliased(draft, draft.table), params.with)
  let sql = ` from ${fromItem(scope.root)}`
  for (const item of listOf(draft, "joins", params.joins ?? [])) {
    const options = paramsOf(draft, "a join", item, ["relation", "model", "on", "type", "as", "where", "deleted"])
    const type = choiceOf(draft, "a join's type", options.type ?? "inner", ["inner", "left"])
    const join = ("model" in options ? joinModel : joinRelation)(draft, scope, options, type === "left")
    if (scope.joined?.has(join.prefix)) draft.refuse(`two joins are named ${show(join.prefix)}. Give one an "as"`)
    scope = { ...scope, joined: new Map(scope.joined).set(join.prefix, join.target) }
    sql += ` ${type} join ${join.from} on ${and(join.on)}`
  }
  const conditions = [...visibility(draft, scope.root, params.deleted), whereOf(draft, scope, params), extra?.(scope)]
  return { scope, sql: sql + whereClause(conditions) }
}
