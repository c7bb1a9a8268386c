import { pause } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DatabaseError } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import type { Blueprint } from "../datasource/blueprint.js"
import type { Result, Statement } from "../execution/Executor.js"
import type { Endpoint } from "../pool/Endpoint.js"
import { ReplicaMeter } from "../telemetry/ReplicaMeter.js"

/** Which replicas may answer. */
export interface Health {
  readonly inService: () => ReadonlyArray<Endpoint>
  /** Leaves a replica out until its next good check. */
  readonly reportDown: (replica: Endpoint, reason: string) => Effect.Effect<void>
}

/** Asks a writer how far it has written its log. */
export const writtenQuery: Statement = command("SELECT pg_current_wal_flush_lsn() - '0/0'")

const replayedQuery = command(`
  SELECT CASE WHEN standby THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_flush_lsn() END - '0/0', standby
  FROM pg_is_in_recovery() AS standby`)

const positionOf = ({ rows }: Result): bigint => BigInt(rows[0]?.[0] ?? 0)

/** How long a replica may go unheard before its reads are given up. A shorter stall must not move them all to a writer. */
const silenceMillis = 5000

/** A server that refuses a login or a statement, with a SQLSTATE, may still be answering the reads that it has. */
const isSilence = (error: DatabaseError) =>
  error._tag === "ConnectionLost" || (error._tag === "ConnectionFailed" && !/^\d/.test(error.code ?? ""))

/** Asks a replica how far it has replayed, and breaks its connections once it has long failed to answer. */
const askingOf = (replica: Endpoint): Effect.Effect<Result, DatabaseError> => {
  let unheardSince: number | undefined
  return Effect.suspend(() => {
    const since = unheardSince ?? performance.now()
    unheardSince = undefined
    return Effect.tapError(replica.aside(replayedQuery), (error) =>
      Effect.sync(() => {
        if (!isSilence(error)) return
        unheardSince = since
        if (performance.now() - since >= silenceMillis) replica.sever(new Error("its replica stopped answering"))
      }),
    )
  })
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
  const progress = new Map<Endpoint, { readonly replayed: bigint; readonly at: number }>()
  /** A server that was never seen in recovery is the writer itself, or a copy whose lag can't be measured. */
  const standbys = new Set<Endpoint>()
  const wasInService = new Map<Endpoint, boolean>()
  const meter = yield* ReplicaMeter.make(datasource, replicas)

  const isFit = (replica: Endpoint) => {
    const known = progress.get(replica)
    const now = performance.now()
    // A check that hangs says nothing, so the last good one has to expire.
    if (known === undefined || now - known.at > maxLag + 2 * checkInterval) return false
    const due = samples.find(({ at }) => now - at <= maxLag) ?? samples.at(-1)
    return !standbys.has(replica) || (due !== undefined && known.replayed >= due.position)
  }

  const logChange = (replica: Endpoint, reason: string) =>
    Effect.suspend(() => {
      const [was, is] = [wasInService.get(replica) ?? true, isFit(replica)]
      wasInService.set(replica, is)
      meter.setInService(replica, is)
      if (was === is) return Effect.void
      const subject = `The replica ${replica.endpoint} of "${datasource}"`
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
      samples.push({ position: positionOf(result), at })
      meter.wrote(positionOf(result))
      while (at - samples[0]!.at > maxLag) samples.shift()
    }),
  )

  const check = (replica: Endpoint) =>
    Effect.matchEffect(askingOf(replica), {
      onFailure: (error) => reportDown(replica, error.message),
      onSuccess: (result) => {
        if (result.rows[0]?.[1] === "t") standbys.add(replica)
        progress.set(replica, { replayed: positionOf(result), at: performance.now() })
        if (standbys.has(replica)) meter.replayed(replica, positionOf(result))
        return logChange(replica, "it lags past replicas.maxLag.")
      },
    })

  // Each server has its own loop, so that a frozen one delays no other.
  const keepUp = (look: Effect.Effect<void>) =>
    Effect.forkScoped(Effect.interruptible(Effect.forever(Effect.zipRight(pause(checkInterval), look))))
  yield* sampleWriter
  const checks = replicas.map(check)
  yield* Effect.all(checks, { concurrency: "unbounded" })
  yield* Effect.forEach([sampleWriter, ...checks], keepUp)
  return { inService: () => replicas.filter(isFit), reportDown }
})
