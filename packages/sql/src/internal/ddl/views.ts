import { quoteNewName, quoteRelation } from "./identifiers.js"
import { drop, type DropOptions, fixedStep, type Step } from "./step.js"

/** Creates a view from an SQL query. For a model to confine it to a tenant, the query must select `tenant_id`. */
export const createView = (view: string, query: string): Step =>
  fixedStep(`create view ${view}`, () => `create view ${quoteRelation(view)} as ${query}`)

/** Gives a view a new query, which may add columns at the end. For any other change, drop it and create it again. */
export const alterView = (view: string, query: string): Step =>
  fixedStep(`alter view ${view}`, () => `create or replace view ${quoteRelation(view)} as ${query}`)

/** Renames a view within its schema. */
export const renameView = (view: string, to: string): Step =>
  fixedStep(
    `rename view ${view} to ${to}`,
    () => `alter view ${quoteRelation(view)} rename to ${quoteNewName(view, to)}`,
  )

/** Drops a view. */
export const dropView = (view: string, options?: DropOptions): Step =>
  fixedStep(`drop view ${view}`, () => drop("view", quoteRelation(view), options))
