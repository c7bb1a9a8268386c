import { type Cause, HashMap, type Layer, Logger } from "effect"

/** One log entry. */
export interface Entry {
  readonly level: string
  readonly message: string
  readonly cause: Cause.Cause<unknown>
  readonly annotations: Readonly<Record<string, unknown>>
}

/** A log that is kept in a list instead of printed. */
export interface Recording<A> {
  readonly log: Array<A>
  readonly logger: Logger.Logger<unknown, void>
  /** Puts the logger in place of the default one. */
  readonly layer: Layer.Layer<never>
}

/** Keeps what a function picks from each entry. */
export const recordLogs = <A>(pick: (entry: Entry) => A): Recording<A> => {
  const log: Array<A> = []
  const logger = Logger.make(({ logLevel, message, cause, annotations }) => {
    const entry = { level: logLevel.label, message: [message].flat().join(" "), cause }
    log.push(pick({ ...entry, annotations: Object.fromEntries(HashMap.toEntries(annotations)) }))
  })
  return { log, logger, layer: Logger.replace(Logger.defaultLogger, logger) }
}
