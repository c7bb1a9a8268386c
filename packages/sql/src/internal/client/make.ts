import * as Reactivity from "@effect/experimental/Reactivity"
import * as PgClient from "@effect/sql-pg/PgClient"
import * as SqlClient from "@effect/sql/SqlClient"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { Source } from "../datasource/Source.js"
import { run } from "../transaction/run.js"
import { connectionTo, toSqlError } from "./connection.js"
import { makeStatements } from "./RawStatement.js"

/** A `SqlClient` whose statements and transactions go to whichever datasource `current` gives at the time. */
export const makeClient = (current: Effect.Effect<Omit<Source, "client">>): Effect.Effect<SqlClient.SqlClient> =>
  Effect.gen(function* () {
    const acquirer = Effect.map(current, connectionTo)
    const compiler = PgClient.makeCompiler()
    const transactionAcquirer = Effect.flatMap(current, (source) =>
      Effect.map(source.reserve, (reserved) => {
        // A reserved connection is outside the fiber's transaction, so its invalidations can't wait for that.
        const raw: Source["cache"]["raw"] = (text, running) => reserved.pin(source.cache.raw(text, running))
        return connectionTo({ ...source, ...reserved, cache: { ...source.cache, raw } })
      }),
    ).pipe(Effect.mapError(toSqlError))
    const stock = yield* SqlClient.make({ acquirer, transactionAcquirer, compiler, spanAttributes: [] })

    // The body's errors ride as `Left`s, so that only the transaction's own become a SqlError.
    const withTransaction: SqlClient.SqlClient["withTransaction"] = (effect) =>
      Effect.flatMap(current, (source) =>
        run(source, { propagation: "NESTED" }, Effect.mapError(effect, Either.left)),
      ).pipe(Effect.mapError((error) => (error._tag === "Left" && "left" in error ? error.left : toSqlError(error))))

    // The stock client's statements would join the transaction of any other `SqlClient`, on whatever database.
    const statements = makeStatements(acquirer, compiler)
    const client: SqlClient.SqlClient = Object.assign(statements, stock, { ...statements }, { withTransaction })
    return Object.assign(client, { safe: client, withoutTransforms: () => client })
  }).pipe(Effect.provideServiceEffect(Reactivity.Reactivity, Reactivity.make))
