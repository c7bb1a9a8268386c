import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DatabaseError } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import type { Blueprint } from "../datasource/blueprint.js"
import type { Result, Statement } from "../execution/Executor.js"
import type { Endpoint } from "../pool/Endpoint.js"
import { pause } from "../pool/realTime.js"

/** Which replicas may answer. */
export interface Health {
  readonly inService: () => ReadonlyArray<Endpoint>
  /** Leaves a replica out until its next good check. */
  readonly reportDown: (replica: Endpoint, reason: string) => Effect.Effect<void>
}

/** Asks a writer how far it has written its log. */
export const writtenQuery: Statement = command("SELECT pg_current_wal_flush_lsn() - '0/0'")

// A server that is not in recovery has no position: it is the writer itself, or a copy whose lag can't be seen.
const replayedQuery = command("SELECT CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() - '0/0' END")

const positionOf = ({ rows }: Result): bigint | undefined => {
  const text = rows[0]?.[0]
  return typeof text === "string" ? BigInt(text) : undefined
}

/**
 * Watches the replicas. One is in service if it has replayed all that the writer had `maxLag` ago. Comparing positions
 * needs no common clock, and is right for an idle writer and for a replica that has been cut off from it.
 */
export const watchReplicas: (
  blueprint: Blueprint,
  replicas: ReadonlyArray<Endpoint>,
  written: Effect.Effect<Result, DatabaseError>,
) => Effect.Effect<Health, never, Scope.Scope> = Effect.fnUntraced(function* (blueprint, replicas, written) {
  const { datasource, maxLag, checkInterval } = blueprint
  /** The writer's recent positions, oldest first. The last is kept however old, for while the writer is down. */
  const samples: Array<{ readonly position: bigint; readonly at: number }> = []
  const progress = new Map<Endpoint, { readonly replayed: bigint | undefined; readonly at: number }>()
  const wasInService = new Map<Endpoint, boolean>()

  const isFit = (replica: Endpoint) => {
    const known = progress.get(replica)
    const now = performance.now()
    // A check that hangs says nothing, so the last good one has to expire.
    if (known === undefined || now - known.at > maxLag + 2 * checkInterval) return false
    const due = samples.find(({ at }) => known.at - at <= maxLag) ?? samples.at(-1)
    return known.replayed === undefined || (due !== undefined && known.replayed >= due.position)
  }

  const logChange = (replica: Endpoint, reason: string) =>
    Effect.suspend(() => {
      const [was, is] = [wasInService.get(replica) ?? true, isFit(replica)]
      wasInService.set(replica, is)
      if (was === is) return Effect.void
      const subject = `The replica ${replica.label} of "${datasource}"`
      return is ? Effect.logInfo(`${subject} is in service.`) : Effect.logWarning(`${subject} is left out: ${reason}`)
    })

  const reportDown = (replica: Endpoint, reason: string) =>
    Effect.zipRight(
      Effect.sync(() => progress.delete(replica)),
      logChange(replica, reason),
    )

  const sampleWriter = Effect.ignore(
    Effect.map(written, (result) => {
      const at = performance.now()
      samples.push({ position: positionOf(result) ?? 0n, at })
      while (at - samples[0]!.at > 2 * (maxLag + checkInterval)) samples.shift()
    }),
  )

  const check = (replica: Endpoint) =>
    Effect.matchEffect(replica.aside(replayedQuery), {
      onFailure: (error) => reportDown(replica, error.message),
      onSuccess: (result) => {
        progress.set(replica, { replayed: positionOf(result), at: performance.now() })
        return logChange(replica, "it lags past replicas.maxLag.")
      },
    })

  // Each server has its own loop, so that a frozen one delays no other.
  const keepUp = (look: Effect.Effect<void>) =>
    Effect.forkScoped(Effect.interruptible(Effect.forever(Effect.zipRight(pause(checkInterval), look))))
  yield* sampleWriter
  yield* Effect.forEach(replicas, check, { concurrency: "unbounded" })
  yield* Effect.forEach([sampleWriter, ...replicas.map(check)], keepUp)
  return { inService: () => replicas.filter(isFit), reportDown }
})
