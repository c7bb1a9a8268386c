import { Cause, Effect, FiberRef, HashMap, HashSet, Logger } from "effect"

/** One log entry, as text. */
export interface Line {
  readonly level: string
  readonly message: string
  readonly cause: string
  readonly annotations: Readonly<Record<string, unknown>>
}

/** Collects what is logged from here until the Scope closes, instead of printing it. */
export const captureLogs = Effect.suspend(() => {
  const lines: Array<Line> = []
  const logger = Logger.make(({ logLevel, message, cause, annotations }) => {
    lines.push({
      level: logLevel.label,
      message: String(message),
      cause: Cause.isEmpty(cause) ? "" : Cause.pretty(cause, { renderErrorCause: true }),
      annotations: Object.fromEntries(HashMap.toEntries(annotations)),
    })
  })
  return Effect.as(Effect.locallyScoped(FiberRef.currentLoggers, HashSet.make(logger)), lines)
})
