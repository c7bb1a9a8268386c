import * as Effect from "effect/Effect"
import { shapeOf } from "./catalog.js"
import type { ForeignKey } from "./definitions.js"
import { quote, quoteRelation } from "./identifiers.js"
import * as Statements from "./statements.js"
import { drop, type DropOptions, fixedStep, makeStep, nameOf, send, type Step, type TableRef } from "./step.js"

/** How to add a constraint. */
export interface ConstraintOptions {
  /** First drops the constraint of the same name, which is how a constraint is altered. */
  readonly replace?: boolean
  /** `false` leaves the rows that are there for `validateConstraint`, which doesn't block writes. */
  readonly validate?: boolean
}

const alter = (table: TableRef, action: string) => `alter table ${quoteRelation(nameOf(table))} ${action}`

const dropIfReplaced = (table: TableRef, name: string, { replace }: ConstraintOptions) =>
  replace ? [alter(table, drop("constraint", quote(name), { ifExists: true }))] : []

/** Adds a foreign key. Between two tables with tenants it covers the tenant. */
export const addForeignKey = <Field extends string = string>(
  table: TableRef<Field>,
  key: ForeignKey<NoInfer<Field>> & ConstraintOptions,
): Step => {
  const name = Statements.foreignKeyName(nameOf(table), key)
  return makeStep(
    `add foreign key ${name}`,
    Effect.flatMap(Effect.all({ source: shapeOf(nameOf(table)), target: shapeOf(key.table) }), (shapes) =>
      send(() => [...dropIfReplaced(table, name, key), ...Statements.addForeignKey(nameOf(table), key, shapes)]),
    ),
  )
}

/** Adds a check. Its condition is SQL, so it spells columns in snake_case. */
export const addCheck = (table: TableRef, name: string, condition: string, options: ConstraintOptions = {}): Step =>
  fixedStep(`add check ${name}`, () => [
    ...dropIfReplaced(table, name, options),
    alter(table, `add constraint ${quote(name)} check (${condition})${options.validate === false ? " not valid" : ""}`),
  ])

/** Checks the existing rows against a foreign key or a check that was added with `validate: false`. */
export const validateConstraint = (table: TableRef, name: string): Step =>
  fixedStep(`validate constraint ${name}`, () => alter(table, `validate constraint ${quote(name)}`))

/** Renames a foreign key or a check. */
export const renameConstraint = (table: TableRef, from: string, to: string): Step =>
  fixedStep(`rename constraint ${from} to ${to}`, () =>
    alter(table, `rename constraint ${quote(from)} to ${quote(to)}`),
  )

/** Drops a foreign key, a check or a primary key. */
export const dropConstraint = (table: TableRef, name: string, options?: DropOptions): Step =>
  fixedStep(`drop constraint ${name}`, () => alter(table, drop("constraint", quote(name), options)))
