import * as Schema from "effect/Schema"
import { Draft, type Setting } from "../plan/Draft.js"
import { type Params, paramsOf, shapeKeys } from "../plan/params.js"
import { aliased, scopeOf } from "../plan/Scope.js"
import { type Load, planSelection, withDefaults } from "../plan/selection.js"
import { type Graph, isToMany, type Link } from "../relations/graph.js"
import type { Definition } from "../table/Definition.js"

type Any = Schema.Schema.AnyNoContext

const relationSchema = (setting: Setting, load: Load, above: ReadonlyArray<Link>): Any => {
  const { link } = load
  const params = withDefaults(load)
  if (params.count) return Schema.Int
  const build = () => structOf(new Draft(link.target, setting), params, [...above, link])
  // A relation whose own `include` leads back to it has no last level.
  const row = above.includes(link) ? Schema.suspend(build) : build()
  return isToMany(link) ? Schema.Array(row) : link.required ? row : Schema.NullOr(row)
}

const structOf = (draft: Draft, params: Params, above: ReadonlyArray<Link>): Any => {
  const scope = scopeOf(draft, aliased(draft, draft.table), params.with)
  const { outputs, borrowed, loads } = planSelection(draft, scope, params, above)
  const fields: Record<string, Any> = {}
  for (const { name, storage } of outputs) if (!borrowed.includes(name)) fields[name] = storage!.field.schema
  for (const load of loads) fields[load.link.name] = relationSchema(draft.setting, load, above)
  return Schema.Struct(fields)
}

/** `Model.schema`. It is called as a program is put together, so it throws its `InvalidQuery`. */
export const rowSchema = (table: Definition, graph: Graph, params: Params): Any => {
  const draft = new Draft(table, { graph, tenantOf: () => undefined, keepsLocks: () => false, names: new Map() })
  return structOf(draft, paramsOf(draft, "schema", params, shapeKeys), [])
}
