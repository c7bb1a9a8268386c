/**
 * The history of a module's data, and the steps that it is written in. `Migrator` runs it.
 *
 * @example
 * ```ts
 * import { Column, Migration } from "@varve/sql"
 *
 * const blog = Migration.module("blog", [
 *   { version: 1, update: Migration.createTable("posts", { title: Column.text() }) },
 *   { version: 2, update: [Migration.addColumn("posts", "slug", Column.text({ nullable: true, unique: true }))] },
 * ])
 * ```
 */
import { quote } from "./internal/ddl/identifiers.js"
import { drop, type DropOptions, fixedStep, type Step } from "./internal/ddl/step.js"

export { addColumn, alterColumn, dropColumn, renameColumn } from "./internal/ddl/columns.js"
export {
  addCheck,
  addForeignKey,
  type ConstraintOptions,
  dropConstraint,
  renameConstraint,
  validateConstraint,
} from "./internal/ddl/constraints.js"
export type {
  ManagedField,
  ForeignKey,
  Index,
  IndexOptions,
  IndexPart,
  TableOptions,
} from "./internal/ddl/definitions.js"
export { createIndex, type CreateIndexOptions, dropIndex, renameIndex } from "./internal/ddl/indexes.js"
export type { CreatedTable, DropOptions, Step, TableRef } from "./internal/ddl/step.js"
export { alterTable, createTable, dropTable, renameTable } from "./internal/ddl/tables.js"
export { alterView, createView, dropView, renameView } from "./internal/ddl/views.js"
export { unwatchTable, watchTable } from "./internal/ddl/watching.js"
export {
  type Module,
  module,
  type ModuleOptions,
  type Requirements,
  type Version,
  type Work,
} from "./internal/migrations/module.js"

/** Runs SQL as it is written, which may be several statements. To bind values, use the `SqlClient`. */
export const sql = (text: string): Step => {
  const line = text.trim().replace(/\s+/g, " ")
  return fixedStep(line.length > 60 ? `${[...line].slice(0, 59).join("")}…` : line, () => text)
}

/** Creates a schema, unless it exists. Its tables are named `"schema.table"`. */
export const createSchema = (name: string): Step =>
  fixedStep(`create schema ${name}`, () => `create schema if not exists ${quote(name)}`)

/** Drops a schema. */
export const dropSchema = (name: string, options?: DropOptions): Step =>
  fixedStep(`drop schema ${name}`, () => drop("schema", quote(name), options))
