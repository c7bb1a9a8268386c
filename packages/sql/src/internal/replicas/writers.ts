import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Chooser } from "../datasource/options.js"
import type { Endpoint } from "../pool/Endpoint.js"
import type { Trail } from "./requests.js"

/** Runs `attempt` on the trail's writer, or on a chosen one that the trail then keeps to. */
export type OnWriter = <A, R>(
  trail: Pick<Trail, "writer">,
  attempt: (endpoint: Endpoint) => Effect.Effect<A, DatabaseError, R>,
) => Effect.Effect<A, DatabaseError, R>

/** How long a writer that could not be reached is tried only as a last resort. */
const shunMillis = 5000

/** Work moves to another writer only if no connection could be made, for then nothing was sent. */
export const makeOnWriter = (writers: Arr.NonEmptyReadonlyArray<Endpoint>, choose: Chooser): OnWriter => {
  if (writers.length === 1) return (_, attempt) => attempt(writers[0])
  const shunnedUntil = new Map<Endpoint, number>()

  const pick = (candidates: Arr.NonEmptyReadonlyArray<Endpoint>, kept: Endpoint | undefined) => {
    if (kept !== undefined && candidates.includes(kept)) return kept
    const reachable = candidates.filter((writer) => (shunnedUntil.get(writer) ?? 0) < performance.now())
    return choose(Arr.isNonEmptyArray(reachable) ? reachable : candidates)
  }

  const among =
    (candidates: Arr.NonEmptyReadonlyArray<Endpoint>): OnWriter =>
    (trail, attempt) =>
      Effect.suspend(() => {
        const writer = (trail.writer = pick(candidates, trail.writer))
        return Effect.catchTag(attempt(writer), "ConnectionFailed", (error) => {
          shunnedUntil.set(writer, performance.now() + shunMillis)
          const others = candidates.filter((other) => other !== writer)
          return Arr.isNonEmptyArray(others) ? among(others)(trail, attempt) : Effect.fail(error)
        })
      })
  return among(writers)
}
