import type { Ambient } from "@varve/core/plumbing/Ambient"
import type * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Access } from "../execution/Executor.js"
import type { Endpoint } from "../pool/Endpoint.js"

/** Who made a write, and in which request. */
export type Author = Pick<Ambient, "actor" | "context">

/** Decides which of a datasource's servers does a piece of work. */
export interface Router {
  /** Runs `attempt` on a suitable server, and again on another if that is both safe and likely to help. */
  route<A, R>(
    ambient: Ambient,
    access: Access,
    attempt: (endpoint: Endpoint) => Effect.Effect<A, DatabaseError, R>,
  ): Effect.Effect<A, DatabaseError, R>
  /** Notes that a write has, or may have, been committed through a server. With only one, there is nothing to note. */
  readonly wrote?: (author: Author, endpoint: Endpoint) => Effect.Effect<void>
}

/** Sends everything to one server. */
export const only = (endpoint: Endpoint): Router => ({
  route: (_ambient, _access, attempt) => attempt(endpoint),
})
