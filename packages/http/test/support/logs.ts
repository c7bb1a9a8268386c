import { recordLogs } from "@varve/test-support/logs"
import { Cause, Effect, FiberRef, HashSet } from "effect"

/** Collects what is logged from here until the Scope closes, with each cause as text. */
export const captureLogs = Effect.suspend(() => {
  const { log, logger } = recordLogs(({ cause, ...entry }) => ({
    ...entry,
    cause: Cause.isEmpty(cause) ? "" : Cause.pretty(cause, { renderErrorCause: true }),
  }))
  return Effect.as(Effect.locallyScoped(FiberRef.currentLoggers, HashSet.make(logger)), log)
})
