import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import { IsolationMismatch } from "../../TransactionError.js"
import { command } from "../connection/Connection.js"
import type { Isolation, Terms } from "./options.js"
import type { Unit } from "./Unit.js"

type Level = Exclude<Isolation, "DEFAULT">

const levels: Record<Level, { readonly sql: string; readonly strictness: number }> = {
  READ_UNCOMMITTED: { sql: "READ UNCOMMITTED", strictness: 0 },
  READ_COMMITTED: { sql: "READ COMMITTED", strictness: 0 },
  REPEATABLE_READ: { sql: "REPEATABLE READ", strictness: 1 },
  SNAPSHOT: { sql: "REPEATABLE READ", strictness: 1 },
  SERIALIZABLE: { sql: "SERIALIZABLE", strictness: 2 },
}

/** The statement that begins a transaction. */
export const beginText = ({ isolation = "DEFAULT", readOnly }: Terms): string =>
  `BEGIN${isolation === "DEFAULT" ? "" : ` ISOLATION LEVEL ${levels[isolation].sql}`}${readOnly ? " READ ONLY" : ""}`

const levelOf = (unit: Unit): Effect.Effect<Level, DatabaseError> =>
  unit.isolation === "DEFAULT"
    ? Effect.map(
        unit.execute(command("SHOW transaction_isolation")),
        ({ rows }) => rows[0]![0]!.toUpperCase().replace(" ", "_") as Level,
      )
    : Effect.succeed(unit.isolation)

/** Fails unless a transaction is at least as strict as a part of it asks. */
export const checkIsolation = (
  unit: Unit,
  requested: Isolation = "DEFAULT",
): Effect.Effect<void, IsolationMismatch | DatabaseError> =>
  requested === "DEFAULT" || levels[requested].strictness === 0
    ? Effect.void
    : Effect.flatMap(levelOf(unit), (current) =>
        levels[current].strictness < levels[requested].strictness
          ? Effect.fail(new IsolationMismatch({ datasource: unit.datasource, requested, current }))
          : Effect.void,
      )
