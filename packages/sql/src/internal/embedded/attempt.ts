import * as Effect from "effect/Effect"
import { setTimeout } from "node:timers/promises"
import { EmbeddedDatabaseError } from "../../EmbeddedError.js"

/** Runs one call to the operating system or the server, and says what was being done if it fails. */
export const attempt = <A>(doing: string, call: () => A | Promise<A>): Effect.Effect<A, EmbeddedDatabaseError> =>
  Effect.tryPromise({
    try: async () => call(),
    catch: (cause) =>
      new EmbeddedDatabaseError({
        reason: `${doing} failed (${cause instanceof Error ? cause.message.trim() : String(cause)})`,
        cause,
      }),
  })

const patienceMillis = 120_000

/** Repeats a look until it finds something. It waits on the real clock, so that a `TestClock` cannot stall it. */
export const poll: <A>(
  awaited: string,
  look: Effect.Effect<A | undefined, EmbeddedDatabaseError>,
) => Effect.Effect<A, EmbeddedDatabaseError> = Effect.fnUntraced(function* (awaited, look) {
  const deadline = performance.now() + patienceMillis
  while (performance.now() < deadline) {
    const found = yield* look
    if (found !== undefined) return found
    yield* Effect.promise(() => setTimeout(15))
  }
  return yield* new EmbeddedDatabaseError({ reason: `waited ${patienceMillis / 1000} s for ${awaited}` })
})
