import * as Fleeting from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import { serialize } from "pg-protocol"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Result, Statement } from "../execution/Executor.js"
import type { StatementMeter } from "../telemetry/StatementMeter.js"
import { type Operation, operationOf } from "../telemetry/statementText.js"
import { type Blame, failureOf, mostValues, tooManyValues } from "./failures.js"
import { Flight, type Follower, type Place } from "./Flight.js"
import type { Status } from "./Inbox.js"
import type { Link } from "./Link.js"
import { PreparedStatements } from "./PreparedStatements.js"
import type { RoundTrip } from "./RoundTrip.js"

/** How a connection runs its statements. */
export interface ConnectionSettings extends Blame {
  /** Its name in `pg_stat_activity`, unless the URL gives one. */
  readonly applicationName: string
  readonly isToWriter: boolean
  readonly prepare: boolean
  readonly statementTimeout: number | undefined
  /** Only the app's pooled connections have one. */
  readonly meter?: StatementMeter | undefined
}

/** A command that has no values and changes no rows. */
export const command = (text: string): Statement => ({ text, values: [], access: "fresh", unprepared: true })

/** Whether a statement goes as plain text, which may hold several, and so takes a round trip of its own. */
export const isPlainText = ({ unprepared, values }: Statement): boolean => unprepared === true && values.length === 0

/** Runs statements on one server process. The caller sees to it that only one runs at a time. */
export class Connection {
  readonly link: Link
  readonly #settings: ConnectionSettings
  readonly #prepared: PreparedStatements
  /** The latest BEGIN, until a statement finds the server in its transaction. */
  #opening: { readonly begin: string } | undefined

  constructor(link: Link, settings: ConnectionSettings) {
    this.link = link
    this.#settings = settings
    this.#prepared = new PreparedStatements(settings.prepare)
  }

  /** Whether a transaction has begun that the server hasn't yet heard of. */
  get owesBegin(): boolean {
    return this.#opening !== undefined && this.link.status === "I"
  }

  /** The status that the next statement will meet. */
  get status(): Status {
    return this.owesBegin ? "T" : this.link.status
  }

  /** Begins a transaction. Its BEGIN travels with its first statement. */
  begin(text: string): void {
    this.#opening = { begin: text }
  }

  /** Forgets the latest BEGIN. True if it was still owed, so that there is nothing on the server to end. */
  withdrawBegin(): boolean {
    const wasOwed = this.owesBegin
    this.#opening = undefined
    return wasOwed
  }

  /** Goes on once the server has had any BEGIN that it is owed. */
  afterBegin<A>(next: () => Effect.Effect<A, DatabaseError>): Effect.Effect<A, DatabaseError> {
    const place = this.#place()
    if (typeof place === "string") return next()
    return Effect.flatMap(this.#runText(command(place.begin)), () => this.afterBegin(next))
  }

  /** Runs a statement. One that is plain text takes no follower. */
  run(statement: Statement, follower?: Follower): Effect.Effect<Result, DatabaseError> {
    if (isPlainText(statement)) return this.afterBegin(() => this.#runText(statement))
    if (statement.values.length > mostValues) return tooManyValues(this.#settings.datasource, statement)
    if (statement.rebind === undefined) return this.#fly(statement, statement, follower)
    return Effect.flatMap(this.#rebind(statement), (typed) => this.#fly(typed, statement, follower))
  }

  /** Starts a statement as a cursor, for `FETCH`. Unlike `DECLARE`, this also takes a write with `RETURNING`. */
  openCursor(name: string, statement: Statement): Effect.Effect<void, DatabaseError> {
    if (statement.values.length > mostValues) return tooManyValues(this.#settings.datasource, statement)
    if (statement.rebind) return Effect.flatMap(this.#rebind(statement), (typed) => this.openCursor(name, typed))
    const unnamed = this.#prepared.lookUp(statement.text, true)
    return Effect.asVoid(this.#ask(statement, (messages) => unnamed.bind(messages, statement.values, name)))
  }

  /** Frees a cursor. Unlike `CLOSE`, this is no error if a rollback to a savepoint has already done so. */
  closeCursor(name: string): Effect.Effect<void> {
    return Effect.asVoid(this.#send(() => [serialize.close({ type: "P", name }), serialize.sync()]))
  }

  #place(): Place {
    if (this.owesBegin) return this.#opening!
    this.#opening = undefined
    return this.link.status === "T" ? "within" : "alone"
  }

  #fly(typed: Statement, given: Statement, follower: Follower | undefined): Effect.Effect<Result, DatabaseError> {
    const flight = new Flight(this.#prepared, typed, this.#place(), follower)
    const compose = () => {
      const messages = this.#prepared.closeDropped()
      flight.write(messages)
      messages.push(serialize.sync())
      return messages
    }
    return Effect.flatMap(this.#send(compose, typed, flight.main.operation, flight), (trip) => {
      if (trip.isClean) return Effect.succeed(flight.land(trip))
      const remedy = flight.remedyFor(trip)
      if (trip.refusal?.code === "26000") this.#prepared.clear()
      if (remedy === undefined) return failureOf(this.#settings, trip, typed)
      flight.main.forget()
      const cleared = remedy === "" ? Effect.void : this.#runText(command(remedy))
      return Effect.flatMap(cleared, () => this.run(given, follower))
    })
  }

  /** Binds a statement's values anew for its parameters' types. The server is asked only if it hasn't said before. */
  #rebind({ rebind, ...statement }: Statement): Effect.Effect<Statement, DatabaseError> {
    const typed = (types: ReadonlyArray<number>) => Effect.map(rebind!(types), (values) => ({ ...statement, values }))
    const known = statement.unprepared ? undefined : this.#prepared.peek(statement.text)
    if (known !== undefined) return typed(known.parameterTypes)
    const described = this.#ask(statement, (messages) =>
      messages.push(serialize.parse({ text: statement.text }), serialize.describe({ type: "S" })),
    )
    return Effect.flatMap(described, ({ parameterTypes }) => typed(parameterTypes))
  }

  /** Sends messages about a statement that stop short of running it. */
  #ask(statement: Statement, write: (messages: Array<Buffer>) => void): Effect.Effect<RoundTrip, DatabaseError> {
    const compose = () => {
      const messages: Array<Buffer> = []
      write(messages)
      return [...messages, serialize.sync()]
    }
    return Effect.flatMap(
      this.afterBegin(() => this.#send(compose)),
      (trip) => (trip.isClean ? Effect.succeed(trip) : failureOf(this.#settings, trip, statement)),
    )
  }

  #runText(statement: Statement): Effect.Effect<Result, DatabaseError> {
    const { text } = statement
    const sent = this.#send(() => [serialize.query(text)], statement, operationOf(text))
    return Effect.flatMap(sent, (trip) => {
      if (trip.results.some(({ command = "" }) => command.endsWith(" ALL"))) this.#prepared.clear() // DISCARD, DEALLOCATE
      if (!trip.isClean) return failureOf(this.#settings, trip, statement)
      const last = trip.results.pop()!
      return Effect.succeed(trip.results.length === 0 ? last : { ...last, earlier: trip.results })
    })
  }

  /**
   * Interrupting it cancels the work on the server, and waits until the link is idle or closed. `Effect.async` sets its
   * own canceller a few steps after it has begun, and an interruption between the two would leave the link busy.
   */
  #send(
    compose: () => Array<Buffer>,
    statement?: Statement,
    operation: Operation = "OTHER",
    flight?: Flight,
  ): Effect.Effect<RoundTrip> {
    return Fleeting.uninterruptibleMask((restore) => {
      const { meter, statementTimeout } = this.#settings
      const fate = statement?.fate
      if (fate) fate.result = "unknown"
      const trip = this.link.send(compose(), statementTimeout)
      const over = Fleeting.async<void>((resume) => trip.whenOver(() => resume(Effect.void)))
      const metered = <A>(next: Effect.Effect<A>) =>
        meter && statement ? meter.record(statement, operation, trip.millis!, next) : next
      return Effect.matchCauseEffect(restore(over), {
        onSuccess: () => metered(Effect.succeed(trip)),
        onFailure: (cause) =>
          Effect.flatMap(Effect.zipRight(this.link.cancel, over), () => {
            if (fate && flight) fate.result = flight.fateAfter(trip)
            return metered(Effect.failCause(cause))
          }),
      })
    })
  }
}
