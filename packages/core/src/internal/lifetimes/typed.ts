/** Where the untyped look-ups meet the types that `Lifetime` promises. */
import * as Effect from "effect/Effect"
import { readSlot, type ServiceDefinition, slotOf } from "../modules/definition.js"

/** The handle that a service with this lifetime has in its slot. */
export const handleOf = <Handle, R>(
  key: string,
  lifetime: ServiceDefinition["lifetime"],
): Effect.Effect<Handle, never, R> => {
  const slot = slotOf({ key, qualifier: undefined, lifetime })
  return Effect.contextWith((context) => readSlot<Handle>(context, slot))
}

/** An instance that was built for a tag has that tag's type, and its class's errors. */
export const asInstance = <S, E, R>(self: Effect.Effect<unknown, unknown, unknown>): Effect.Effect<S, E, R> =>
  self as Effect.Effect<S, E, R>
