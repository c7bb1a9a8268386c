import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Chooser } from "../datasource/options.js"
import type { Endpoint } from "../pool/Endpoint.js"
import type { Health } from "./health.js"
import type { Marks } from "./marks.js"
import { makeTrails, type Trail } from "./requests.js"
import type { Router } from "./Router.js"
import type { OnWriter } from "./writers.js"

/** What it takes to use replicas. */
export interface Replicas {
  readonly health: Health
  readonly choose: Chooser
}

const isDown = (error: DatabaseError) => error._tag === "ConnectionFailed" || error._tag === "ConnectionLost"

/**
 * The read got in the way of replay, called something that writes after all, needs what no standby has (such as an
 * unlogged table), or needs a migration not yet replayed.
 */
const needsWriter = (error: DatabaseError) =>
  error._tag === "SerializationFailure" ||
  error._tag === "Deadlock" ||
  (error._tag === "StatementFailed" && /^(25006|0A000|55000|3F000|42)/.test(error.code))

/** Routes among several writers, and sends to replicas the reads that may go there. */
export const splitting = (
  writers: ReadonlyArray<Endpoint>,
  onWriter: OnWriter,
  marks: Marks,
  replicas: Replicas | undefined,
): Router => {
  const trailOf = makeTrails()

  const onReplica = <A, R>(
    { health, choose }: Replicas,
    trail: Trail,
    attempt: (endpoint: Endpoint) => Effect.Effect<A, DatabaseError, R>,
  ) => {
    const candidates = health.inService()
    if (!Arr.isNonEmptyReadonlyArray(candidates)) return onWriter(trail, attempt)
    const replica = choose(candidates)
    // A replica can't have changed anything, so it is safe to start again on a writer.
    return Effect.catchAll(attempt(replica), (error) => {
      if (isDown(error)) return Effect.zipRight(health.reportDown(replica, error.message), onWriter(trail, attempt))
      const waitedInVain = error._tag === "PoolExhausted" && !health.inService().includes(replica)
      return waitedInVain || needsWriter(error) ? onWriter(trail, attempt) : Effect.fail(error)
    })
  }

  return {
    route: ({ intent, actor, context }, access, attempt) => {
      const trail = trailOf(context)
      if (access === "replica" && replicas !== undefined) return onReplica(replicas, trail, attempt)
      const allowed = access === "read" && intent === "read" && !trail.hasWritten ? replicas : undefined
      const unmarked = () => (allowed ? onReplica(allowed, trail, attempt) : onWriter(trail, attempt))
      const isChoosingWriter = writers.length > 1 && trail.writer === undefined
      if (actor === undefined || (allowed === undefined && !isChoosingWriter)) return unmarked()
      return Effect.flatMap(marks.lookup(actor), (mark) => {
        if (mark._tag === "Miss") return unmarked()
        if (mark._tag === "Hit") trail.writer ??= writers.find(({ endpoint }) => endpoint === mark.value)
        return onWriter(trail, attempt)
      })
    },
    wrote: ({ actor, context }, { endpoint }) =>
      Effect.suspend(() => {
        trailOf(context).hasWritten = true
        return actor === undefined ? Effect.void : marks.set(actor, endpoint)
      }),
  }
}
