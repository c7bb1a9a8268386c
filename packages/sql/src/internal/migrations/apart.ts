import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import { SharedDatabase } from "../../MigrationError.js"
import { command } from "../connection/Connection.js"
import type { Source } from "../datasource/Source.js"

const whichDatabase = command("select extract(epoch from pg_postmaster_start_time()) || ' ' || current_database()")

/** Fails if two datasources are one database, whatever their URLs. The second would wait for the first's lock for ever. */
export const checkApart: (sources: ReadonlyArray<Source>) => Effect.Effect<void, SharedDatabase | DatabaseError> =
  Effect.fnUntraced(function* (sources) {
    if (sources.length < 2) return
    const seen = new Map<unknown, string>()
    for (const source of sources) {
      const database = (yield* source.execute(whichDatabase)).rows[0]?.[0]
      const other = seen.get(database)
      if (other !== undefined) return yield* new SharedDatabase({ datasource: source.name, other })
      seen.set(database, source.name)
    }
  })
