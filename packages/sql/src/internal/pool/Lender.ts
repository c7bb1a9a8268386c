import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Connection } from "../connection/Connection.js"
import { Gate, type Restore } from "./Gate.js"

/** Something that lends out connections, each to one borrower at a time. */
export interface Lender {
  /** Call it uninterruptibly; only the waiting is restored. If it succeeds, the caller must `release`. */
  acquire(restore: Restore): Effect.Effect<Connection, DatabaseError>
  release(connection: Connection): void
}

/** Has a connection for as long as `use` runs. */
export const borrow = <A, E>(
  lender: Lender,
  use: (connection: Connection) => Effect.Effect<A, E>,
): Effect.Effect<A, E | DatabaseError> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(lender.acquire(restore), (connection) =>
      Effect.flatMap(Effect.exit(restore(Effect.suspend(() => use(connection)))), (exit) => {
        lender.release(connection)
        return exit
      }),
    ),
  )

/** Lends one connection to each borrower in turn. */
export const inTurns = (connection: Connection): Lender => {
  const gate = new Gate(1)
  return { acquire: (restore) => Effect.as(gate.enter(restore), connection), release: () => gate.leave() }
}
