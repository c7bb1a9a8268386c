import type * as Effect from "effect/Effect"
import { InvalidQuery } from "../../ModelError.js"
import type { TableUse } from "../caching/SourceCache.js"
import type { Access, Origin, Parameter, Statement } from "../execution/Executor.js"
import type { Graph } from "../relations/graph.js"
import { type Definition, qualifiedName, quote } from "../table/Definition.js"

/** What a plan depends on besides its parameters. */
export interface Setting {
  readonly graph: Graph
  /** The tenant that a table is confined to. It has none if it is global, or while work crosses tenants. */
  readonly tenantOf: (table: Definition) => string | undefined
  /** Whether a lock would outlast its statement, as it does in a transaction. */
  readonly keepsLocks: () => boolean
  /** The computed table names that are known so far. */
  readonly names: ReadonlyMap<Effect.Effect<string>, string>
}

/** How far conditions, and relations, may nest. */
export const deepest = 200

/** Lets a failed statement's error name fields in place of columns. */
export const originOf = (table: Definition, fields: ReadonlyArray<string | undefined>): Origin => ({
  table: table.name,
  fieldOfColumn: (column) => table.fields.find((field) => field.column === column)?.name,
  fieldOfParameter: (index) => fields[index],
})

/**
 * One statement while it is being planned: its bindings, its aliases and the tables that it reads.
 * Planning does no I/O, and throws its errors: `Session.plan` turns them into failures.
 */
export class Draft {
  readonly table: Definition
  readonly setting: Setting
  /** The tables used so far, in order. */
  readonly tables: Array<TableUse> = []
  /** A computed name that `setting` lacked. If there is one, the plan has to be made again with it. */
  unknownName: Effect.Effect<string> | undefined
  /** Whether it holds SQL that the planner didn't write, and so may read other tables too. */
  hasFragment = false
  /** Whether it writes a value that the database works out, and that may not fit its field. */
  hasUncheckedValue = false
  /** The values bound so far. */
  readonly values: Array<Parameter> = []
  readonly #fields: Array<string | undefined> = []
  readonly #aliases: Array<string> = []
  readonly #first: Draft
  #depth = 0

  constructor(table: Definition, setting: Setting, first?: Draft) {
    this.table = table
    this.setting = setting
    this.#first = first ?? this
  }

  /** A draft for a further statement of the same plan. */
  another(): Draft {
    return new Draft(this.table, this.setting, this.#first)
  }

  /** Binds a value, and gives its placeholder. */
  bind(value: Parameter, field?: string): string {
    this.#fields.push(field)
    return `$${this.values.push(value)}`
  }

  /** A table's name in SQL. */
  nameOf(table: Definition): string {
    if (table.computedName === undefined) return table.sql
    const computed = this.setting.names.get(table.computedName)
    if (computed === undefined) this.#first.unknownName = table.computedName
    // PostgreSQL would cut a longer name short, and so could find another table.
    if (computed !== undefined && Buffer.byteLength(computed) > 63) this.refuse("a computed name is over 63 bytes")
    return qualifiedName(table, computed)
  }

  /** Notes that the statement uses a table. */
  use(table: Definition): TableUse {
    const use = { name: this.nameOf(table), tenant: this.setting.tenantOf(table) }
    if (!this.tables.some(({ name, tenant }) => name === use.name && tenant === use.tenant)) this.tables.push(use)
    return use
  }

  /** An alias that nothing else in the statement has: `name`, or else `name_2` and so on. */
  alias(name: string): string {
    let alias = name
    for (let n = 2; this.#aliases.includes(alias); n++) alias = `${name.slice(0, 56)}_${n}`
    this.#aliases.push(alias)
    return quote(alias)
  }

  /** Plans a part of a condition. Conditions may come from a request, so one can't be allowed to overflow the stack. */
  deeper<A>(plan: () => A): A {
    if (++this.#depth > deepest) this.refuse(`its conditions are nested more than ${deepest} deep`)
    const planned = plan()
    this.#depth--
    return planned
  }

  /** Stops planning with an `InvalidQuery`. */
  refuse(reason: string): never {
    throw new InvalidQuery({ table: this.table.name, reason })
  }

  /** The finished statement. */
  statement(text: string, access: Access): Statement {
    return { text, values: this.values, access, origin: originOf(this.table, this.#fields) }
  }
}
