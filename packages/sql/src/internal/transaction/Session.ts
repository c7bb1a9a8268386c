import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { identity } from "effect/Function"
import { type DatabaseError, TransactionClosed } from "../../DatabaseError.js"
import { command, type Connection } from "../connection/Connection.js"
import { refuse } from "../connection/failures.js"
import type { Follower } from "../connection/Flight.js"
import type { Result, Statement } from "../execution/Executor.js"
import type { Endpoint } from "../pool/Endpoint.js"
import { Gate } from "../pool/Gate.js"
import { borrow, inTurns, type Lender } from "../pool/Lender.js"
import type { Author } from "../replicas/Router.js"
import { type Receipt, receiptOf, receiptQuery } from "./receipt.js"

/** A server that can't roll back in this time is cut off, which has the same effect. */
const rollbackMillis = 5000

const commitStatement = command("COMMIT")

/** A pooled connection from BEGIN to the transaction's end. The fibers that share it take turns. */
export class Session {
  readonly datasource: string
  readonly endpoint: Endpoint
  readonly connection: Connection
  /** The error that aborted the transaction, for as long as it is aborted. */
  failure: DatabaseError | undefined
  /** Whether it met a serialization failure or a deadlock, whatever the app then made of that error. */
  conflicted = false
  /** The users and requests that wrote in it, who must then read their writes. */
  readonly authors: Array<Author> = []
  /** Learnt along with a write, so that it is known before COMMIT can be lost. */
  receipt: Receipt | undefined

  /** The connection, for one fiber at a time. Its borrower must check that the transaction is still open. */
  readonly turns: Required<Lender>
  readonly beganAt: number = performance.now()

  readonly #receipt: Follower = { text: receiptQuery, receive: (result) => (this.receipt = receiptOf(result)) }
  readonly #shape = new Gate(1)
  #names = 0
  #released = false

  private constructor(datasource: string, endpoint: Endpoint, connection: Connection) {
    this.datasource = datasource
    this.endpoint = endpoint
    this.connection = connection
    this.turns = inTurns(connection)
  }

  /** Call it uninterruptibly. If it succeeds, the caller must `release`. */
  static begin(
    datasource: string,
    endpoint: Endpoint,
    text: string,
    restore: Restore,
  ): Effect.Effect<Session, DatabaseError> {
    return Effect.map(endpoint.pool.acquire(restore), (connection) => {
      connection.begin(text)
      return new Session(datasource, endpoint, connection)
    })
  }

  /** A name for a savepoint or a cursor that no other in the transaction has. */
  freshName(): string {
    return `varve_${++this.#names}`
  }

  /** Whether it has ever had a savepoint or a cursor. */
  get hasBeenShaped(): boolean {
    return this.#names > 0
  }

  /** Has the connection to itself for as long as `use` runs. */
  inTurn<A, E>(use: (connection: Connection) => Effect.Effect<A, E>): Effect.Effect<A, E | DatabaseError> {
    return borrow(this.turns, (connection): Effect.Effect<A, E | DatabaseError> =>
      this.#released ? Effect.fail(new TransactionClosed({ datasource: this.datasource })) : use(connection),
    )
  }

  /** Sets or ends a savepoint, once no other fiber is in the middle of doing so. Call it uninterruptibly. */
  reshaping<A, E>(change: Effect.Effect<A, E>): Effect.Effect<A, E> {
    const leave = Effect.sync(() => this.#shape.leave())
    return Effect.zipRight(this.#shape.enter(identity), Effect.ensuring(change, leave))
  }

  /** Runs one of the app's statements. Call it in turn. */
  run(statement: Statement): Effect.Effect<Result, DatabaseError> {
    const wantsReceipt = statement.access === "write" && this.receipt === undefined && !statement.unprepared
    return this.watch(statement, () => this.connection.run(statement, wantsReceipt ? this.#receipt : undefined))
  }

  /** Notes who is about to write. */
  addAuthor(author: Author): void {
    const isKnown = this.authors.some(({ actor, context }) => actor === author.actor && context === author.context)
    if (!isKnown) this.authors.push(author)
  }

  /** Sends COMMIT. The caller has seen that the transaction is not aborted, for then COMMIT would quietly roll back. */
  commit(): Effect.Effect<unknown, DatabaseError> {
    if (this.connection.withdrawBegin()) return Effect.void
    return Effect.catchAll(this.connection.run(commitStatement), (error) => this.#noteFailure(error))
  }

  /** Keeps track of what a statement does to the transaction. */
  watch<A>(statement: Statement, run: () => Effect.Effect<A, DatabaseError>): Effect.Effect<A, DatabaseError> {
    if (this.isEndedByHand) return this.refuse(statement)
    return Effect.matchEffect(run(), {
      onSuccess: (value) => (this.isEndedByHand ? this.refuse(statement) : Exit.succeed(value)),
      onFailure: (error) => this.#noteFailure(error),
    })
  }

  /** Whether raw SQL has ended the transaction, and perhaps committed it. */
  get isEndedByHand(): boolean {
    return this.connection.status === "I"
  }

  /** The error for a statement that ended the transaction by hand, or that came after one. */
  refuse(statement: Statement): Effect.Effect<never, DatabaseError> {
    const reason = "raw SQL has ended the transaction. Leave COMMIT and ROLLBACK to Transaction.run"
    return refuse(this.datasource, statement, "2D000", reason)
  }

  /** Cancels what is running and sends a ROLLBACK of some kind. If that fails, the connection is closed instead. */
  undo(text: string): Effect.Effect<void> {
    const { link } = this.connection
    const send = this.inTurn((connection) =>
      Effect.suspend((): Effect.Effect<unknown, DatabaseError> => {
        if (connection.withdrawBegin()) return Effect.void
        const deadline = setTimeout(() => link.destroy(new Error("it did not answer a rollback")), rollbackMillis)
        return Effect.ensuring(
          connection.run(command(text)),
          Effect.sync(() => clearTimeout(deadline)),
        )
      }),
    )
    return Effect.match(Effect.zipRight(link.cancel, send), {
      onSuccess: () => void (this.failure = undefined),
      onFailure: (error) => link.destroy(error),
    })
  }

  /** Gives the connection back. */
  release(): void {
    this.#released = true
    this.endpoint.pool.release(this.connection)
  }

  #noteFailure(error: DatabaseError): Effect.Effect<never, DatabaseError> {
    const { status, loss } = this.connection.link
    if (status === "E" || loss !== undefined) this.failure ??= error
    this.conflicted ||= error._tag === "SerializationFailure" || error._tag === "Deadlock"
    return Exit.fail(error)
  }
}
