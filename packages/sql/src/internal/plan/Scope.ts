import { type Link, linkOf, type Links, linksOf } from "../relations/graph.js"
import { type Codec, orNull } from "../table/Codec.js"
import type { Definition, Field } from "../table/Definition.js"
import type { Draft } from "./Draft.js"
import { choiceOf, isPlainObject, show } from "./params.js"

/** A table as one statement has it in a FROM clause. */
export interface Aliased {
  readonly table: Definition
  /** The table's name in SQL. */
  readonly name: string
  readonly alias: string
  readonly tenant: string | undefined
  /** Whether it is on the right of a left join. */
  readonly optional: boolean
}

/** Something that can be selected, compared or sorted by. */
export interface Expression {
  /** What the application calls it. */
  readonly name: string
  readonly sql: string
  readonly codec: Codec
  /** Where it is stored, unless it is worked out. */
  readonly storage?: { readonly from: Aliased; readonly field: Field }
}

/** The names that a clause can use. */
export interface Scope {
  readonly root: Aliased
  readonly links: Links
  readonly graph: Draft["setting"]["graph"]
  readonly joined?: ReadonlyMap<string, Aliased>
  /** In a subquery, the scope around it. */
  readonly outer?: Scope | undefined
  /** After grouping, these are the only names. */
  readonly grouped?: ReadonlyMap<string, Expression>
}

/** Brings a table into a statement. */
export const aliased = (draft: Draft, table: Definition, as: string = table.name, optional = false): Aliased => {
  const { name, tenant } = draft.use(table)
  return { table, name, alias: draft.alias(as), tenant, optional }
}

/** The table as a FROM clause spells it. */
export const fromItem = ({ name, alias }: Aliased): string => `${name} as ${alias}`

/** The scope of one table, with its declared relations and those of a query's `with`. */
export const scopeOf = (draft: Draft, root: Aliased, extra?: unknown, graph = draft.setting.graph): Scope => {
  const declared = linksOf(graph, root.table)
  if (extra === undefined) return { root, graph, links: declared }
  if (!isPlainObject(extra)) return draft.refuse("with takes an object of relations")
  const links = new Map(declared)
  for (const [name, relation] of Object.entries(extra)) {
    if (links.has(name)) draft.refuse(`with declares ${show(name)}, which is a relation already. Use include`)
    links.set(name, { ...linkOf(root.table, name, relation, (reason) => draft.refuse(reason)), autoload: true })
  }
  return { root, graph, links }
}

/** A table's field in a statement. */
export const expressionOf = (from: Aliased, field: Field, name: string = field.name): Expression => ({
  name,
  sql: `${from.alias}.${field.sql}`,
  codec: from.optional ? orNull(field.codec) : field.codec,
  storage: { from, field },
})

const lookUp = ({ root, joined, grouped }: Scope, name: string): Expression | undefined => {
  if (grouped) return grouped.get(name)
  const dot = name.lastIndexOf(".")
  const from = dot < 0 ? root : joined?.get(name.slice(0, dot))
  const field = from?.table.byName.get(name.slice(dot + 1))
  return from && field && expressionOf(from, field, name)
}

/** What a name stands for. This is the only way from a caller's text to an identifier. */
export const resolve = (draft: Draft, scope: Scope, name: unknown): Expression =>
  (typeof name === "string" ? lookUp(scope, name) : undefined) ??
  draft.refuse(
    scope.grouped
      ? `${show(name)} is neither in by nor in aggrs`
      : `${show(name)} is not a column of "${scope.root.table.name}"${scope.joined ? " or its joins" : ""}`,
  )

/** The relation of that name. */
export const resolveLink = (draft: Draft, { root, links }: Scope, name: unknown): Link =>
  links.get(name as string) ?? draft.refuse(`${show(name)} is not a relation of "${root.table.name}"`)

/** The conditions that hide other tenants' rows and soft-deleted ones. Every table in a statement gets them. */
export const visibility = (draft: Draft, { table, alias, tenant }: Aliased, deleted?: unknown): Array<string> => {
  const { tenantId, deleted: flag } = table.managed
  const conditions = tenantId && tenant !== undefined ? [`${alias}.${tenantId.sql} = ${draft.bind(tenant)}`] : []
  if (deleted === undefined) return flag ? [...conditions, `not ${alias}.${flag.sql}`] : conditions
  if (choiceOf(draft, "deleted", deleted, ["include", "only"]) === "include") return conditions
  return [...conditions, flag ? `${alias}.${flag.sql}` : "false"]
}

/** While work crosses tenants, related rows must still be of one tenant, since natural keys repeat among tenants. */
export const sameTenant = (left: Aliased, right: Aliased): Array<string> => {
  const [own, other] = [left.table.managed.tenantId, right.table.managed.tenantId]
  return own && other && left.tenant === undefined ? [`${right.alias}.${other.sql} = ${left.alias}.${own.sql}`] : []
}

/** The conditions that pair two tables' rows. */
export const pairing = (
  left: Aliased,
  leftFields: ReadonlyArray<Field>,
  right: Aliased,
  rightFields: ReadonlyArray<Field>,
): Array<string> => [
  ...rightFields.map((field, i) => `${right.alias}.${field.sql} = ${left.alias}.${leftFields[i]!.sql}`),
  ...sameTenant(left, right),
]

/** The far side of a relation. */
export interface FarSide {
  readonly target: Aliased
  /** The table that has the relation's `remote` fields. */
  readonly near: Aliased
  /** The target for a FROM clause, joined to the link table if there is one. */
  readonly from: string
}

/** Brings a relation's target into a statement. The caller adds the target's own visibility. */
export const farSide = (draft: Draft, link: Link, as?: string, optional?: boolean): FarSide => {
  const target = aliased(draft, link.target, as, optional)
  if (link.through === undefined) return { target, near: target, from: fromItem(target) }
  const near = aliased(draft, link.through.table)
  const on = [...pairing(near, link.through.to, target, link.target.key), ...visibility(draft, near)]
  return { target, near, from: `(${fromItem(near)} join ${fromItem(target)} on ${on.join(" and ")})` }
}

/** A WHERE clause, or nothing. */
export const whereClause = (conditions: ReadonlyArray<string | undefined>): string => {
  const present = conditions.filter((condition) => condition !== undefined)
  return present.length === 0 ? "" : ` where ${present.join(" and ")}`
}
