import * as Effect from "effect/Effect"
import type { DatabaseError as ServerError } from "pg"
import { ConnectionLost, type DatabaseError, StatementFailed, StatementTimeout } from "../../DatabaseError.js"
import type { Parameter, Result, Statement } from "../execution/Executor.js"
import type { Link } from "./Link.js"
import { isFragile, type Prepared, PreparedStatements } from "./PreparedStatements.js"
import type { RoundTrip } from "./RoundTrip.js"
import { excerpt, translate } from "./translate.js"
import { toWireValue, type Wire } from "./wire.js"

/** How a connection runs its statements. */
export interface ConnectionSettings {
  readonly datasource: string
  /** Its name in `pg_stat_activity`, unless the URL gives one. */
  readonly applicationName: string
  readonly prepare: boolean
  readonly statementTimeout: number | undefined
  /** Adds what only the catalog knows to an error. */
  readonly explain?: (error: DatabaseError, refusal: ServerError, statement: Statement) => Effect.Effect<DatabaseError>
}

/** The protocol counts a statement's values in 16 bits. */
const mostValues = 65_535

/** How a statement that was prepared before a schema change can be refused: by its result type, names or values. */
const mayBeStale = /^(0A000|26000|42|22)/

const guard = { set: "SAVEPOINT varve_guard", release: "RELEASE varve_guard", undo: "ROLLBACK TO varve_guard" }

/** A command that has no values and changes no rows. */
export const command = (text: string): Statement => ({ text, values: [], access: "fresh", unprepared: true })

const bind = (wire: Wire, { name, text, fields }: Prepared, values: ReadonlyArray<Parameter>, portal: string) => {
  if (fields === undefined) wire.parse({ name, text })
  if (fields === undefined && name !== "" && values.length > 0) wire.describe({ type: "S", name })
  wire.bind({ statement: name, portal, values, valueMapper: toWireValue })
}

const execute = (wire: Wire, { fields }: Prepared, portal: string) => {
  if (fields === undefined) wire.describe({ type: "P", name: portal })
  wire.execute({ portal })
}

const bindAndExecute = (wire: Wire, prepared: Prepared) => {
  bind(wire, prepared, [], "")
  execute(wire, prepared, "")
}

/** Runs statements on one server process. The caller sees to it that only one runs at a time. */
export class Connection {
  readonly link: Link
  readonly #settings: ConnectionSettings
  readonly #prepared: PreparedStatements

  constructor(link: Link, settings: ConnectionSettings) {
    this.link = link
    this.#settings = settings
    this.#prepared = new PreparedStatements(settings.prepare)
  }

  /** Runs a statement. */
  run(statement: Statement): Effect.Effect<Result, DatabaseError> {
    return statement.unprepared && statement.values.length === 0
      ? this.#runText(statement)
      : Effect.map(this.runWith(statement, undefined), ([result]) => result)
  }

  /**
   * Runs a statement, then the text `follower`, in one round trip.
   *
   * A statement that was prepared before a schema change is refused as its values are bound, and is then prepared
   * again. In a transaction that refusal would lose all the work so far, so the binding alone is done under a savepoint.
   */
  runWith(statement: Statement, follower: string | undefined): Effect.Effect<[Result, Result?], DatabaseError> {
    if (statement.values.length > mostValues) return this.#tooManyValues(statement)
    if (statement.rebind) return Effect.flatMap(this.#rebind(statement), (typed) => this.runWith(typed, follower))
    const main = this.#prepared.lookUp(statement.text, statement.unprepared)
    const reused = main.fields !== undefined
    const guarded = reused && this.link.status === "T"
    const before = guarded ? [this.#prepared.lookUp(guard.set), this.#prepared.lookUp(guard.release)] : []
    const after = follower === undefined ? [] : [this.#prepared.lookUp(follower)]

    const sent = this.#send((wire) => {
      const [set, release] = before
      const portal = guarded ? "varve_guarded" : ""
      if (set) bindAndExecute(wire, set)
      bind(wire, main, statement.values, portal)
      if (release) bindAndExecute(wire, release)
      execute(wire, main, portal)
      if (guarded) wire.close({ type: "P", name: portal })
      for (const prepared of after) bindAndExecute(wire, prepared)
    })
    return Effect.flatMap(sent, (trip) => {
      if (trip.refusal === undefined && trip.loss === undefined) {
        const results = [...before, main, ...after].map((prepared, index) => {
          const result = trip.results[index]!
          return { ...result, fields: (prepared.fields ??= result.fields) }
        })
        if (isFragile(trip.parameterTypes)) main.fields = undefined
        return Effect.succeed(results.slice(before.length) as [Result, Result?])
      }
      const refusedAtBinding = trip.loss === undefined && trip.bound === (guarded ? 1 : 0)
      if (!reused || !refusedAtBinding || !mayBeStale.test(trip.refusal?.code ?? "")) return this.#fail(trip, statement)
      main.fields = undefined
      if (trip.refusal?.code === "26000") this.#prepared.clear()
      const undo = guarded ? this.#runText(command(`${guard.undo}; ${guard.release}`)) : Effect.void
      return Effect.flatMap(undo, () => this.runWith(statement, follower))
    })
  }

  /** Starts a statement as a cursor, for `FETCH`. Unlike `DECLARE`, this also takes a write with `RETURNING`. */
  openCursor(name: string, statement: Statement): Effect.Effect<void, DatabaseError> {
    if (statement.values.length > mostValues) return this.#tooManyValues(statement)
    if (statement.rebind) return Effect.flatMap(this.#rebind(statement), (typed) => this.openCursor(name, typed))
    const sent = this.#send((wire) => bind(wire, this.#prepared.lookUp(statement.text, true), statement.values, name))
    return Effect.flatMap(sent, (trip) => (trip.refusal || trip.loss ? this.#fail(trip, statement) : Effect.void))
  }

  /** Frees a cursor. Unlike `CLOSE`, this is no error if a rollback to a savepoint has already done so. */
  closeCursor(name: string): Effect.Effect<void> {
    return Effect.asVoid(this.#send((wire) => wire.close({ type: "P", name })))
  }

  #rebind({ rebind, ...statement }: Statement): Effect.Effect<Statement, DatabaseError> {
    const sent = this.#send((wire) => {
      wire.parse({ name: "", text: statement.text })
      wire.describe({ type: "S", name: "" })
    })
    return Effect.flatMap(sent, (trip) =>
      trip.refusal || trip.loss
        ? this.#fail(trip, statement)
        : Effect.map(rebind!(trip.parameterTypes), (values) => ({ ...statement, values })),
    )
  }

  #send(write: (wire: Wire) => void): Effect.Effect<RoundTrip> {
    return this.link.send((wire) => {
      this.#prepared.closeDropped(wire)
      write(wire)
      wire.sync()
    }, this.#settings.statementTimeout)
  }

  #runText(statement: Statement): Effect.Effect<Result, DatabaseError> {
    const sent = this.link.send((wire) => wire.query(statement.text), this.#settings.statementTimeout)
    return Effect.flatMap(sent, (trip) => {
      if (trip.results.some(({ command = "" }) => command.endsWith(" ALL"))) this.#prepared.clear() // DISCARD, DEALLOCATE
      if (trip.refusal || trip.loss) return this.#fail(trip, statement)
      const last = trip.results.pop()!
      return Effect.succeed(trip.results.length === 0 ? last : { ...last, earlier: trip.results })
    })
  }

  #fail({ refusal, loss, timedOut }: RoundTrip, statement: Statement): Effect.Effect<never, DatabaseError> {
    const { datasource, explain } = this.#settings
    if (loss !== undefined || refusal === undefined) {
      const reason = timedOut ? "it did not answer within statementTimeout" : (refusal ?? loss)?.message
      return Effect.fail(new ConnectionLost({ datasource, reason: reason ?? "" }))
    }
    if (timedOut && refusal.code === "57014") {
      return Effect.fail(new StatementTimeout({ datasource, statement: excerpt(statement) }))
    }
    const error = translate(datasource, refusal, statement)
    return explain === undefined ? Effect.fail(error) : Effect.flatMap(explain(error, refusal, statement), Effect.fail)
  }

  #tooManyValues(statement: Statement): Effect.Effect<never, DatabaseError> {
    const reason = `it has ${statement.values.length} values, and PostgreSQL takes ${mostValues}. Bind one array instead`
    const { datasource } = this.#settings
    return Effect.fail(new StatementFailed({ datasource, code: "54023", reason, statement: excerpt(statement) }))
  }
}
