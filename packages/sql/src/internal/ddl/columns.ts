import * as Effect from "effect/Effect"
import type { Column } from "../../Column.js"
import { stateOfColumn } from "./catalog.js"
import { addForeignKey } from "./constraints.js"
import { quoteColumn, quoteRelation } from "./identifiers.js"
import { createIndex } from "./indexes.js"
import * as Statements from "./statements.js"
import { drop, type DropOptions, makeStep, nameOf, send, type Step, type TableRef } from "./step.js"

/**
 * The indexes and the foreign key that a column's options ask for. A column that is not new may have them already.
 *
 * @internal
 */
export const stepsOfColumn = (
  table: string,
  field: string,
  { options: { index, references, unique } }: Column,
  isNew = true,
): Array<Step> => [
  ...(unique ? [createIndex(table, [field], { unique, ifNotExists: !isNew })] : []),
  ...(index ? [createIndex(table, [field], { ifNotExists: !isNew })] : []),
  ...(references
    ? [addForeignKey(table, { ...references, columns: [field], to: [references.column ?? "id"], replace: !isNew })]
    : []),
]

const alter = (table: TableRef, actions: () => string) =>
  send(() => `alter table ${quoteRelation(nameOf(table))} ${actions()}`)

/** Adds a column. On a table that has rows it must be nullable or have a default. */
export const addColumn = (table: TableRef, field: string, column: Column): Step =>
  makeStep(
    `add column ${nameOf(table)}.${field}`,
    Effect.all([
      alter(table, () => `add column ${Statements.columnDefinition(field, column)}`),
      ...stepsOfColumn(nameOf(table), field, column),
    ]),
  )

/**
 * Gives a column the type, nullability and default of `column`: what that leaves out is taken away. Its indexes and
 * keys stay, whether or not `column` repeats them, and so does whether it is an identity. A foreign key that it
 * repeats takes its options. `using` is the SQL that converts a value, where PostgreSQL has no cast of its own.
 */
export const alterColumn = <Field extends string = string>(
  table: TableRef<Field>,
  field: NoInfer<Field>,
  column: Column,
  options: { readonly using?: string } = {},
): Step =>
  makeStep(
    `alter column ${nameOf(table)}.${field}`,
    Effect.all([
      Effect.flatMap(stateOfColumn(nameOf(table), field), (before) =>
        alter(table, () => Statements.alterColumn(field, column, before, options.using)),
      ),
      ...stepsOfColumn(nameOf(table), field, column, false),
    ]),
  )

/** Renames a column. Its indexes and keys keep their names. */
export const renameColumn = <Field extends string = string>(
  table: TableRef<Field>,
  from: NoInfer<Field>,
  to: string,
): Step =>
  makeStep(
    `rename column ${nameOf(table)}.${from} to ${to}`,
    alter(table, () => `rename column ${quoteColumn(from)} to ${quoteColumn(to)}`),
  )

/** Drops a column, with the indexes and keys that it is part of. */
export const dropColumn = <Field extends string = string>(
  table: TableRef<Field>,
  field: NoInfer<Field>,
  options?: DropOptions,
): Step =>
  makeStep(
    `drop column ${nameOf(table)}.${field}`,
    alter(table, () => drop("column", quoteColumn(field), options)),
  )
