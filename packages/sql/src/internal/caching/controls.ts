import * as Effect from "effect/Effect"
import type { Begin, Step } from "../model/Session.js"
import { keyTexts } from "../plan/keyed.js"
import type { Definition } from "../table/Definition.js"

/** A model's `cache`. */
export const controlsOf = (
  table: Definition,
  begin: Begin,
): { readonly evict: (keys: unknown) => Step<void>; readonly clear: Step<void> } => {
  const { cached } = table
  return {
    evict: (keys) =>
      begin((session) =>
        session.plan(
          table,
          (draft) => [draft.use(table), keyTexts(draft, table, keys)] as const,
          ([use, rows]) =>
            rows.length > 0 ? session.cache.forget(use, cached, { columns: cached.key, rows }) : Effect.void,
        ),
      ),
    clear: begin((session) =>
      session.plan(
        table,
        (draft) => draft.nameOf(table),
        (name) => session.cache.forget({ name, tenant: undefined }, cached),
      ),
    ),
  }
}
