import { recordLogs } from "@varve/test-support/logs"
import { Cause, ConfigProvider, Context, Effect, Layer, type Scope } from "effect"

/** A tag for a service that is just a piece of text. */
export const textTag = <const Key extends string>(key: Key) => Context.GenericTag<Key, string>(key)

/** A list of what happened, with a resource that writes to it as it starts and stops. */
export const makeJournal = () => {
  const entries: Array<string> = []
  const note = (entry: string) => Effect.sync(() => void entries.push(entry))
  const resource = (name: string): Effect.Effect<string, never, Scope.Scope> =>
    Effect.acquireRelease(Effect.as(note(`start ${name}`), name), () => note(`stop ${name}`))
  return { entries, note, resource }
}

/** Starts a Layer and stops it again. */
export const startAndStop = <A, E, R>(layer: Layer.Layer<A, E, R>): Effect.Effect<void, E, R> =>
  Effect.asVoid(Effect.scoped(Layer.build(layer)))

/** Runs an Effect as if these were all the environment variables. */
export const withEnv = (env: Record<string, string>) =>
  Effect.withConfigProvider(ConfigProvider.fromMap(new Map(Object.entries(env)), { pathDelim: "_" }))

/** A Layer that sends the log to a list. */
export const captureLogs = () => {
  const { log, layer } = recordLogs(({ level, message, annotations, cause }) => ({
    level,
    text: message,
    module: annotations["module"],
    cause: Cause.isEmpty(cause) ? undefined : Cause.squash(cause),
  }))
  return { logs: log, layer }
}
