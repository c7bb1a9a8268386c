import * as Fleeting from "@varve/core/plumbing/Fleeting"
import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Connection } from "../connection/Connection.js"
import { Gate } from "./Gate.js"

/** Something that lends out connections, each to one borrower at a time. */
export interface Lender {
  /** Lends one if that takes no waiting, which spares most statements the steps of `acquire`. */
  tryAcquire?(): Connection | undefined
  /** Call it uninterruptibly; only the waiting is restored. If it succeeds, the caller must `release`. */
  acquire(restore: Restore): Effect.Effect<Connection, DatabaseError>
  release(connection: Connection): void
}

/** Has a connection for as long as `use` runs. */
export const borrow = <A, E>(
  lender: Lender,
  use: (connection: Connection) => Effect.Effect<A, E>,
): Effect.Effect<A, E | DatabaseError> =>
  Fleeting.uninterruptibleMask((restore) => {
    const using = (connection: Connection) =>
      Effect.matchCauseEffect(restore(Effect.suspend(() => use(connection))), {
        onSuccess: (value) => (lender.release(connection), Effect.succeed(value)),
        onFailure: (cause) => (lender.release(connection), Effect.failCause(cause)),
      })
    const free = lender.tryAcquire?.()
    return free === undefined ? Effect.flatMap(lender.acquire(restore), using) : using(free)
  })

/** Lends one connection to each borrower in turn. */
export const inTurns = (connection: Connection): Required<Lender> => {
  const gate = new Gate(1)
  return {
    tryAcquire: () => (gate.tryEnter() ? connection : undefined),
    acquire: (restore) => Effect.as(gate.enter(restore), connection),
    release: () => gate.leave(),
  }
}
