import * as Ambient from "@varve/core/plumbing/Ambient"
import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Tracing from "@varve/core/plumbing/Tracing"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { DatabaseError } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import type { Site } from "../datasource/Site.js"
import type { Endpoint } from "../pool/Endpoint.js"
import { addAttributes, endSpan, statementSpan, systemAttributes } from "../telemetry/spans.js"
import { unitOn } from "../transaction/ambient.js"
import { Session } from "../transaction/Session.js"
import { Unit } from "../transaction/Unit.js"
import type { Result, Statement } from "./Executor.js"

/** An open cursor. */
interface Cursor {
  readonly unit: Unit
  readonly batches: Stream.Stream<Result, DatabaseError>
}

/** Starts a statement as a cursor in a unit, and gives the cursor's name. */
const openCursor = (unit: Unit, statement: Statement): Effect.Effect<string, DatabaseError> => {
  const { session, connection } = unit
  const name = session.freshName()
  return Effect.as(
    unit.inTurn(() => session.watch(statement, () => connection.openCursor(name, statement))),
    name,
  )
}

/** Each batch takes a turn of its own, so other statements of the transaction can run between them. */
const batches = (
  unit: Unit,
  name: string,
  statement: Statement,
  size: number,
): Stream.Stream<Result, DatabaseError> => {
  const { connection } = unit
  const close = unit.inTurn(() => (connection.link.status === "T" ? connection.closeCursor(name) : Effect.void))
  const fetch = unit.execute({
    ...command(`FETCH ${size} FROM ${name}`),
    origin: statement.origin,
    cursorOf: statement,
  })
  const pages = Stream.paginateEffect(undefined, () =>
    Effect.map(fetch, (batch) => [batch, batch.rows.length < size ? Option.none() : Option.some(undefined)] as const),
  )
  return Stream.ensuring(
    Stream.filter(pages, ({ rows }) => rows.length > 0),
    Effect.ignore(close),
  )
}

/** Opens a cursor in a new transaction. Call it uninterruptibly. If it fails, it holds nothing, so another server may try. */
const openAlone = Effect.fnUntraced(function* (site: Site, endpoint: Endpoint, statement: Statement, restore: Restore) {
  const session = yield* Session.begin(site.name, endpoint, "BEGIN", restore)
  const unit = new Unit(site, session, "DEFAULT")
  const name = yield* Effect.onError(restore(openCursor(unit, statement)), () =>
    Effect.map(session.undo("ROLLBACK"), () => session.release()),
  )
  return { session, unit, name }
})

/** A cursor needs a transaction. This one is the stream's alone: the consumer's statements don't join it. */
const inOwnTransaction: (
  site: Site,
  ambient: Ambient.Ambient,
  statement: Statement,
  batchSize: number,
) => Effect.Effect<Cursor, DatabaseError, Scope.Scope> = (site, ambient, statement, batchSize) =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const { session, unit, name } = yield* site.router.route(ambient, statement.access, (endpoint) =>
        openAlone(site, endpoint, statement, restore),
      )
      const noteWrite = statement.access === "write" ? site.router.wrote?.(ambient, session.endpoint) : undefined
      const end = <E>(finish: Effect.Effect<unknown, E>) =>
        unit
          .end(
            Effect.ensuring(
              Effect.asVoid(finish),
              Effect.zipRight(
                Effect.sync(() => session.release()),
                noteWrite ?? Effect.void,
              ),
            ),
            Effect.void,
          )
          .pipe(Effect.uninterruptible)
      const commit = end(Effect.suspend(() => session.commit()))
      yield* Effect.addFinalizer((exit) =>
        Exit.isSuccess(exit) ? Effect.ignoreLogged(commit) : end(session.undo("ROLLBACK")),
      )
      return { unit, batches: Stream.concat(batches(unit, name, statement, batchSize), Stream.execute(commit)) }
    }),
  )

const open = (site: Site, statement: Statement, batchSize: number): Effect.Effect<Cursor, DatabaseError, Scope.Scope> =>
  Effect.flatMap(Ambient.current, (ambient) => {
    const unit = unitOn(ambient, site)
    if (unit === undefined) return inOwnTransaction(site, ambient, statement, batchSize)
    if (statement.access === "write") unit.session.addAuthor(ambient)
    return Effect.map(openCursor(unit, statement), (name) => ({
      unit,
      batches: batches(unit, name, statement, batchSize),
    }))
  })

/** One span lasts as long as the cursor. A failure of whatever consumes the rows is not the statement's. */
const inSpan = Effect.fnUntraced(function* (
  site: Site,
  statement: Statement,
  opening: Effect.Effect<Cursor, DatabaseError, Scope.Scope>,
) {
  let exit: Exit.Exit<void, DatabaseError> = Exit.void
  const note = (cause: Cause.Cause<DatabaseError>) => Effect.sync(() => (exit = Exit.failCause(cause)))
  const span = yield* Effect.acquireRelease(statementSpan(statement, systemAttributes(site.name)), (span) =>
    endSpan(span, exit),
  )
  const { unit, batches } = yield* Effect.tapErrorCause(opening, note)
  addAttributes(span, unit.session.endpoint.attributes)
  return Stream.tapErrorCause(batches, note)
})

/** Reads a statement's rows through a cursor, in the fiber's transaction on the datasource if there is one. */
export const stream = (site: Site, statement: Statement, batchSize: number): Stream.Stream<Result, DatabaseError> =>
  Stream.unwrapScoped(
    Effect.withFiberRuntime<Cursor["batches"], DatabaseError, Scope.Scope>((fiber) => {
      const opening = open(site, statement, batchSize)
      return Tracing.isOn(fiber) ? inSpan(site, statement, opening) : Effect.map(opening, ({ batches }) => batches)
    }),
  )
