/** Who the current work is for. A datasource with replicas uses it to show each user their own writes. */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import * as Ambient from "./plumbing/Ambient.js"

/** The current actor's id, if the app gave one. */
export const current: Effect.Effect<Option.Option<string>> = Effect.map(Ambient.current, ({ actor }) =>
  Option.fromNullable(actor),
)

/** Runs an Effect on behalf of a user. */
export const provide: {
  (id: string | number): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, id: string | number): Effect.Effect<A, E, R>
} = dual(2, <A, E, R>(self: Effect.Effect<A, E, R>, id: string | number) =>
  Ambient.locally(self, { actor: String(id) }),
)
