/** Whether the current work may read from a replica. Writes, locks and transactions use a writer regardless. */
import * as Effect from "effect/Effect"
import * as Ambient from "./plumbing/Ambient.js"

/** `"read"` allows a replica to answer; `"write"` keeps to a writer. */
export type Intent = "read" | "write"

/** The current intent. It is `"write"` unless a request's method, `read` or `write` said otherwise. */
export const current: Effect.Effect<Intent> = Effect.map(Ambient.current, ({ intent }) => intent)

/** Lets an Effect's reads go to a replica. */
export const read = <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Ambient.locally(self, { intent: "read" })

/** Keeps an Effect's reads on a writer. */
export const write = <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Ambient.locally(self, { intent: "write" })
