import * as Predicate from "effect/Predicate"
import * as Record from "effect/Record"
import type { Link } from "../relations/graph.js"
import type { Field } from "../table/Definition.js"
import { deepest, type Draft } from "./Draft.js"
import { isPlainObject, listOf, type Params, show } from "./params.js"
import { type Expression, expressionOf, resolve, resolveLink, type Scope } from "./Scope.js"

/** A relation to load once the rows have come. */
export interface Load {
  readonly link: Link
  /** What the query asked for, which goes on top of the relation's defaults. */
  readonly params: Params
  /** The parent's fields to match, which under `Tenant.acrossAll` include its tenant. */
  readonly local: ReadonlyArray<Field>
}

/** A load's parameters on top of its relation's. A request's missing limit must not lift the one that is declared. */
export const withDefaults = ({ link, params }: Load): Params => ({
  ...link.defaults,
  ...Record.filter(params, Predicate.isNotUndefined),
})

/** What a select gives for each row. */
export interface Selection {
  readonly outputs: ReadonlyArray<Expression>
  /** Whether the outputs are exactly the table's fields. */
  readonly whole: boolean
  readonly loads: ReadonlyArray<Load>
  /** The outputs that only the relations need, and that are dropped once they are loaded. */
  readonly borrowed: ReadonlyArray<string>
}

/** Plans `include`. `above` holds the relations that led here, which don't autoload again. */
export const loadsOf = (
  draft: Draft,
  scope: Scope,
  include: unknown,
  above: ReadonlyArray<Link>,
): ReadonlyArray<Load> => {
  if (!isPlainObject(include)) return draft.refuse("include takes an object of relations")
  if (above.length > deepest) draft.refuse(`its relations nest more than ${deepest} deep. Do the rows form a cycle?`)
  for (const name of Object.keys(include)) resolveLink(draft, scope, name)
  const { tenantId } = scope.root.table.managed
  return [...scope.links.values()].flatMap((link) => {
    const choice = Object.hasOwn(include, link.name) ? include[link.name] : link.autoload && !above.includes(link)
    if (choice === false) return []
    if (choice !== true && !isPlainObject(choice)) {
      return draft.refuse(`the include of ${show(link.name)} takes true, false or parameters, not ${show(choice)}`)
    }
    const crosses = tenantId && scope.root.tenant === undefined && (link.through?.table ?? link.target).managed.tenantId
    return [{ link, params: choice === true ? {} : choice, local: crosses ? [...link.local, tenantId] : link.local }]
  })
}

/** Plans `columns`. */
export const outputsOf = (draft: Draft, scope: Scope, columns: unknown): ReadonlyArray<Expression> =>
  columns === undefined
    ? scope.root.table.fields.map((field) => expressionOf(scope.root, field))
    : listOf(draft, "columns", columns).map((name) => resolve(draft, scope, name))

/** Plans `columns` and `include`. */
export const planSelection = (
  draft: Draft,
  scope: Scope,
  params: Params,
  above: ReadonlyArray<Link> = [],
): Selection => {
  const asked = outputsOf(draft, scope, params.columns)
  const loads = loadsOf(draft, scope, params.include ?? {}, above)
  const needed = new Set(loads.flatMap(({ local }) => local.map(({ name }) => name)))
  const borrowed = [...needed].filter((field) => !asked.some(({ name }) => name === field))
  if (params.distinct && borrowed.length > 0) {
    draft.refuse(`with distinct, columns must hold ${show(borrowed[0])} for the relations to load`)
  }
  const outputs = [...asked, ...borrowed.map((name) => resolve(draft, scope, name))]
  return { outputs, whole: params.columns === undefined, loads, borrowed }
}

/** A select list. */
export const selectList = (expressions: ReadonlyArray<{ readonly sql: string }>): string =>
  expressions.map(({ sql }) => sql).join(", ")
