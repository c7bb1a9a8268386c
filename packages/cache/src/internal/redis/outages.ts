import * as Effect from "effect/Effect"
import * as Runtime from "effect/Runtime"
import type { Listener } from "../coherence/Channel.js"

/** Takes any number of reports, and logs only those that are news. */
export interface OutageLog {
  readonly failed: (cause: unknown) => void
  readonly recovered: () => void
  /** Silences it, since closing the connections is no outage. */
  readonly close: Effect.Effect<unknown>
}

/** Logs an outage once as it begins, and once as it ends. */
export const makeOutageLog: Effect.Effect<OutageLog> = Effect.gen(function* () {
  const run = Runtime.runFork(yield* Effect.runtime())
  let state: "up" | "down" | "closed" = "up"
  const close = Effect.sync(() => (state = "closed"))
  const failed = (cause: unknown) => {
    if (state !== "up") return
    state = "down"
    const reason = cause instanceof Error ? cause.message || String(Reflect.get(cause, "code")) : String(cause)
    run(Effect.logWarning(`Redis is unavailable (${reason}). Reads go past the cache until it is back.`))
  }
  const recovered = () => {
    if (state !== "down") return
    state = "up"
    run(Effect.logInfo("Redis is available again."))
  }
  return { failed, recovered, close }
})

/**
 * Reports a recovery when one heartbeat has been both answered and echoed, in either order. An open connection proves
 * nothing: it may be cut again as soon as it subscribes.
 */
export const watchRecovery = (
  listener: Listener,
  recovered: () => void,
): { readonly listener: Listener; readonly answered: (beat: number) => void } => {
  let [lastAnswered, lastEchoed] = [NaN, NaN]
  return {
    answered: (beat) => {
      lastAnswered = beat
      if (beat === lastEchoed) recovered()
    },
    listener: {
      ...listener,
      interrupted: () => {
        lastEchoed = NaN
        listener.interrupted()
      },
      echoed: (beat) => {
        lastEchoed = beat
        if (beat === lastAnswered) recovered()
        listener.echoed(beat)
      },
    },
  }
}
