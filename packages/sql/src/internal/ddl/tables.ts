import * as Effect from "effect/Effect"
import type { Column } from "../../Column.js"
import { shapeOf } from "./catalog.js"
import { stepsOfColumn } from "./columns.js"
import { addForeignKey } from "./constraints.js"
import type { KeptFields, TableOptions } from "./definitions.js"
import { quote, quoteNewName, quoteRelation } from "./identifiers.js"
import { createIndex } from "./indexes.js"
import * as Statements from "./statements.js"
import {
  ask,
  type CreatedTable,
  drop,
  type DropOptions,
  fixedStep,
  makeStep,
  nameOf,
  render,
  send,
  type Step,
  type TableRef,
} from "./step.js"

/** Infers `O` from the options, and then holds them to `Allowed`, which depends on it. */
type Checked<O, Allowed> = O &
  NoInfer<Allowed> & {
    readonly [Key in Exclude<keyof O, keyof TableOptions>]: `createTable has no option "${Key & string}"`
  }

/**
 * Creates a table with the given columns and the managed ones: `id`, `tenantId`, `deleted`, `createdAt` and `updatedAt`.
 * A field called `id` is the primary key unless `key` names another.
 *
 * @example
 * ```ts
 * import { Column, Migration } from "@varve/sql"
 *
 * Migration.createTable(
 *   "favorites",
 *   { userId: Column.references("users"), postId: Column.references("posts", { onDelete: "cascade" }) },
 *   { key: ["userId", "postId"], deleted: false, indexes: [{ columns: ["postId"] }] },
 * )
 * ```
 */
export const createTable = <Own extends string, const O extends TableOptions = object>(
  table: string,
  columns: Readonly<Record<Own, Column>>,
  options?: Checked<O, TableOptions<Own | KeptFields<O>>>,
): CreatedTable<Own | KeptFields<O>> => {
  const given: TableOptions = options ?? {}
  const { unique = [], indexes = [], foreignKeys = [] } = given
  const all = { ...Statements.managedColumns(given), ...columns }
  const create = Effect.all([
    send(() => Statements.createTable(table, all, given)),
    ...unique.map((fields) => createIndex<string>(table, fields, { unique: true })),
    ...indexes.map((index) => createIndex<string>(table, index.columns, index)),
    ...Object.entries<Column>(all).flatMap(([field, column]) => stepsOfColumn(table, field, column)),
    ...foreignKeys.map((key) => addForeignKey<string>(table, key)),
  ])
  const fields = Object.keys(all) as Array<Own | KeptFields<O>>
  return Object.assign(makeStep(`create table ${table}`, create), { table, fields })
}

const replacePrimaryKey = Effect.fnUntraced(function* (table: string, fields: ReadonlyArray<string>) {
  const quoted = yield* render(() => quoteRelation(table))
  const { hasTenant, fillsId } = yield* shapeOf(table)
  const old = yield* ask("select conname from pg_constraint where conrelid = $1::regclass and contype = 'p'", quoted)
  yield* send(() => [
    ...old.map(([name]) => `alter table ${quoted} ${drop("constraint", quote(name ?? ""))}`),
    `alter table ${quoted} add ${Statements.primaryKey(fields, hasTenant, fillsId)}`,
  ])
})

/** Gives a table another primary key, or moves it to another schema. Columns have steps of their own. */
export const alterTable = <Field extends string = string>(
  table: TableRef<Field>,
  changes: { readonly key?: NoInfer<Field> | ReadonlyArray<NoInfer<Field>>; readonly schema?: string },
): Step =>
  makeStep(
    `alter table ${nameOf(table)}`,
    Effect.all([
      changes.key === undefined ? Effect.void : replacePrimaryKey(nameOf(table), [changes.key].flat()),
      send(() =>
        changes.schema === undefined
          ? []
          : `alter table ${quoteRelation(nameOf(table))} set schema ${quote(changes.schema)}`,
      ),
    ]),
  )

/** Renames a table within its schema. Its indexes and keys keep their names. */
export const renameTable = (table: TableRef, to: string): Step =>
  fixedStep(
    `rename table ${nameOf(table)} to ${to}`,
    () => `alter table ${quoteRelation(nameOf(table))} rename to ${quoteNewName(nameOf(table), to)}`,
  )

/** Drops a table. */
export const dropTable = (table: TableRef, options?: DropOptions): Step =>
  fixedStep(`drop table ${nameOf(table)}`, () => drop("table", quoteRelation(nameOf(table)), options))
