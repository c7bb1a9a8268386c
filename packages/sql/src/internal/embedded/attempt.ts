import * as RealTime from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import { EmbeddedDatabaseFailed } from "../../EmbeddedError.js"

/** Runs one call to the operating system or the server, and says what was being done if it fails. */
export const attempt = <A>(doing: string, call: () => A | Promise<A>): Effect.Effect<A, EmbeddedDatabaseFailed> =>
  Effect.tryPromise({
    try: async () => call(),
    catch: (cause) =>
      new EmbeddedDatabaseFailed({
        reason: `${doing} failed (${cause instanceof Error ? cause.message.trim() : String(cause)})`,
        cause,
      }),
  })

const patienceMillis = 120_000

/** Repeats a look until it finds something. It waits on the real clock, so that a `TestClock` cannot stall it. */
export const poll: <A>(
  awaited: string,
  look: Effect.Effect<A | undefined, EmbeddedDatabaseFailed>,
) => Effect.Effect<A, EmbeddedDatabaseFailed> = Effect.fnUntraced(function* (awaited, look) {
  const deadline = performance.now() + patienceMillis
  while (performance.now() < deadline) {
    const found = yield* look
    if (found !== undefined) return found
    yield* RealTime.pause(15)
  }
  return yield* new EmbeddedDatabaseFailed({ reason: `waited ${patienceMillis / 1000} s for ${awaited}` })
})
