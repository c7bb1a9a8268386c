import * as Ambient from "@varve/core/Ambient"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { DatabaseError } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import type { Site } from "../datasource/Site.js"
import { unitOn } from "../transaction/ambient.js"
import { Session } from "../transaction/Session.js"
import { Unit } from "../transaction/Unit.js"
import type { Result, Statement } from "./Executor.js"

/** Each batch takes a turn of its own, so other statements of the transaction can run between them. */
const batches = (unit: Unit, statement: Statement, batchSize: number): Stream.Stream<Result, DatabaseError> => {
  const { session, connection } = unit
  const name = session.freshName()
  const open = unit.inTurn(() => session.watch(statement, connection.openCursor(name, statement)))
  const close = unit.inTurn(() => (connection.link.status === "T" ? connection.closeCursor(name) : Effect.void))
  const fetch = unit.execute({ ...command(`FETCH ${batchSize} FROM ${name}`), origin: statement.origin })
  const pages = Stream.paginateEffect(undefined, () =>
    Effect.map(
      fetch,
      (batch) => [batch, batch.rows.length < batchSize ? Option.none() : Option.some(undefined)] as const,
    ),
  )
  return Stream.execute(open).pipe(
    Stream.concat(Stream.filter(pages, ({ rows }) => rows.length > 0)),
    Stream.ensuring(Effect.ignore(close)),
  )
}

/** A cursor needs a transaction. This one is the stream's alone: the consumer's statements don't join it. */
const inOwnTransaction: (
  site: Site,
  ambient: Ambient.Ambient,
  statement: Statement,
  batchSize: number,
) => Effect.Effect<Stream.Stream<Result, DatabaseError>, DatabaseError, Scope.Scope> = (
  site,
  ambient,
  statement,
  batchSize,
) =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const session = yield* site.router.route(ambient, statement.access, (endpoint) =>
        Session.begin(site.name, endpoint, "BEGIN", restore),
      )
      const unit = new Unit(site, session, "DEFAULT")
      const noteWrite = statement.access === "write" ? site.router.wrote(ambient, session.endpoint) : Effect.void
      const end = <E>(finish: Effect.Effect<unknown, E>) =>
        unit
          .end(
            Effect.ensuring(
              Effect.asVoid(finish),
              Effect.zipRight(
                Effect.sync(() => session.release()),
                noteWrite,
              ),
            ),
            Effect.void,
          )
          .pipe(Effect.uninterruptible)
      const commit = end(Effect.suspend(() => session.commit))
      yield* Effect.addFinalizer((exit) =>
        Exit.isSuccess(exit) ? Effect.ignoreLogged(commit) : end(session.undo("ROLLBACK")),
      )
      return Stream.concat(batches(unit, statement, batchSize), Stream.execute(commit))
    }),
  )

/** Reads a statement's rows through a cursor, in the fiber's transaction on the datasource if there is one. */
export const stream = (site: Site, statement: Statement, batchSize: number): Stream.Stream<Result, DatabaseError> =>
  Stream.unwrapScoped(
    Effect.flatMap(Ambient.current, (ambient) => {
      const unit = unitOn(ambient, site)
      if (unit === undefined) return inOwnTransaction(site, ambient, statement, batchSize)
      if (statement.access === "write") unit.session.addAuthor(ambient)
      return Effect.succeed(batches(unit, statement, batchSize))
    }),
  )
