import * as Ambient from "@varve/core/plumbing/Ambient"
import { pause } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type { Result } from "../execution/Executor.js"
import type { Router } from "../replicas/Router.js"

/** What it takes to ask, from another connection, what became of a transaction. */
export interface Receipt {
  readonly id: string
  /**
   * When the server's statistics were last reset, as they are by a crash. After a crash or a failover, an id that never
   * reached the disk is given out again, and its status is then that of a stranger.
   */
  readonly incarnation: string | null
}

/** What is known of a transaction's end. */
export type Fate = "committed" | "rolledBack" | "unknown"

const incarnation = "extract(epoch FROM pg_stat_get_bgwriter_stat_reset_time())::text"

/** Asks for the current transaction's receipt. */
export const receiptQuery: string = `SELECT pg_current_xact_id_if_assigned(), ${incarnation}`

/** Reads the answer to `receiptQuery`. A transaction that has changed nothing has no receipt. */
export const receiptOf = (result: Result | undefined): Receipt | undefined => {
  const [id, incarnation = null] = result?.rows[0] ?? []
  return typeof id === "string" ? { id, incarnation } : undefined
}

// If COMMIT never arrived, the old server process waits for it with its locks held. Ending it settles the matter.
const inquiry = `
  SELECT (
    SELECT count(pg_terminate_backend(pid, 2000)) FROM pg_stat_activity
    WHERE same AND backend_xid = $1::xid8::xid AND state = 'idle in transaction'
  ), pg_xact_status($1::xid8), same
  FROM (SELECT ${incarnation} IS NOT DISTINCT FROM $2 AS same) AS server`

/** Undefined while it is worth asking again. */
const ask = (router: Router, { id, incarnation }: Receipt): Effect.Effect<Fate | undefined> =>
  Effect.match(
    router.route(Ambient.initial, "fresh", ({ aside }) =>
      aside({ text: inquiry, values: [id, incarnation], access: "fresh" }),
    ),
    {
      onFailure: (error) => (error._tag === "StatementFailed" ? "unknown" : undefined),
      onSuccess: ({ rows }) => {
        const [, status, sameServer] = rows[0] ?? []
        if (status === "aborted") return "rolledBack"
        if (sameServer !== "t" || status === null) return "unknown"
        return status === "committed" ? "committed" : undefined
      },
    },
  )

/** Asks what became of a transaction, until there is an answer or the time is up. */
export const findFate: (router: Router, receipt: Receipt, withinMillis: number) => Effect.Effect<Fate | undefined> =
  Effect.fnUntraced(function* (router, receipt, withinMillis) {
    const deadline = performance.now() + withinMillis
    for (let wait = 10; ; wait = Math.min(wait * 2, 500)) {
      const fate = yield* ask(router, receipt)
      if (fate !== undefined || performance.now() + wait > deadline) return fate
      yield* pause(wait)
    }
  })
