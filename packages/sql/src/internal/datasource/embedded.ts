// Loaded on demand, so that an app with a URL never pays for the embedded server's code.
import * as Effect from "effect/Effect"
import type { Redacted } from "effect/Redacted"
import type { Scope } from "effect/Scope"
import type { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"

/** The URL of an embedded server whose data stays in `.varve`. */
export const persistentUrl: Effect.Effect<Redacted, EmbeddedDatabaseFailed, Scope> = Effect.flatMap(
  Effect.promise(() => import("../embedded/persistent.js")),
  ({ persistent }) => persistent(".varve"),
)

/** The URL of an empty database that is dropped when the scope closes. */
export const throwawayUrl: Effect.Effect<Redacted, EmbeddedDatabaseFailed, Scope> = Effect.flatMap(
  Effect.promise(() => import("../embedded/throwaway.js")),
  ({ throwaway }) => throwaway,
)
