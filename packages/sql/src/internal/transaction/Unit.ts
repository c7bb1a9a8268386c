import type { Restore } from "@varve/core/plumbing/Fleeting"
import type { Participant, UnitOfWork } from "@varve/core/plumbing/UnitOfWork"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { type DatabaseError, TransactionBusy, TransactionClosed } from "../../DatabaseError.js"
import { type Connection, isPlainText } from "../connection/Connection.js"
import type { Site } from "../datasource/Site.js"
import type { Result, Statement } from "../execution/Executor.js"
import { Gate } from "../pool/Gate.js"
import { borrow, type Lender } from "../pool/Lender.js"
import type { Isolation } from "./options.js"
import type { Fate } from "./receipt.js"
import type { Session } from "./Session.js"

/** Something to do once a unit's fate is known. It carries its own context, and logs its own failure. */
export interface Hook {
  readonly on: "committed" | "rolledBack"
  readonly run: Effect.Effect<void>
}

/** A rollback cancels the statement that another fiber has in flight. */
const wasCancelled = (error: DatabaseError) => error._tag === "StatementFailed" && error.code === "57014"

/** A transaction, or a savepoint within one. */
export class Unit implements UnitOfWork, Lender {
  readonly site: Site
  readonly session: Session
  readonly isolation: Isolation
  readonly parent: Unit | undefined
  readonly participants: Map<object, Participant> = new Map()
  readonly hooks: Array<Hook> = []
  /** The savepoint that is open within it. */
  child: { readonly unit: Unit; readonly name: string } | undefined
  /** How many joined parts are under way. */
  parts = 0
  /** Why the first joined part to fail did so. */
  doom: Cause.Cause<unknown> | undefined
  /** A released savepoint shares its parent's fate. */
  fate: Fate | "released" | undefined

  /** Held by a statement, or by a savepoint for its whole life, so that a rollback to it undoes nobody else's work. */
  readonly #gate = new Gate(1)
  #ending = false
  #lastLeft = 0

  constructor(site: Site, session: Session, isolation: Isolation, parent?: Unit) {
    this.site = site
    this.session = session
    this.isolation = isolation
    this.parent = parent
  }

  get datasource(): string {
    return this.site.name
  }

  get connection(): Connection {
    return this.session.connection
  }

  get isOpen(): boolean {
    return !this.#ending && (this.parent?.isOpen ?? true)
  }

  /** Refuses all further work and runs `finish`, or runs `tooLate` if the unit has ended. */
  end<E, E2>(finish: Effect.Effect<void, E>, tooLate: Effect.Effect<void, E2>): Effect.Effect<void, E | E2> {
    return Effect.suspend((): Effect.Effect<void, E | E2> => {
      if (!this.isOpen) return tooLate
      this.#ending = true
      return finish
    })
  }

  /** The error for work that comes too late. */
  get closed(): Effect.Effect<never, TransactionClosed> {
    return Effect.failSync(() => new TransactionClosed({ datasource: this.datasource }))
  }

  /** Waits until nothing else is using the unit. Call it uninterruptibly, and `leave` if it succeeds. */
  enter(restore: Restore): Effect.Effect<void, TransactionBusy> {
    // A savepoint that waits for work of the unit around it would otherwise hang for ever.
    const giveUp = (waited: number) =>
      this.child !== undefined && Math.min(waited, performance.now() - this.#lastLeft) >= this.site.acquireTimeout
        ? new TransactionBusy({ datasource: this.datasource })
        : undefined
    return this.#gate.enter(restore, { giveUp })
  }

  /** Lets the next statement or savepoint in. */
  leave(): void {
    if (this.child !== undefined) this.#lastLeft = performance.now()
    this.child = undefined
    this.#gate.leave()
  }

  tryAcquire(): Connection | undefined {
    if (!this.#gate.tryEnter()) return undefined
    const connection = this.session.turns.tryAcquire()
    if (connection === undefined) this.leave()
    return connection
  }

  acquire(restore: Restore): Effect.Effect<Connection, DatabaseError> {
    if (!this.isOpen) return this.closed
    const leave = Effect.sync(() => this.leave())
    return Effect.zipRight(
      this.enter(restore),
      Effect.onError(this.session.turns.acquire(restore), () => leave),
    )
  }

  release(connection: Connection): void {
    this.session.turns.release(connection)
    this.leave()
  }

  /** Has the connection for as long as `use` runs, provided that the unit is still open when its turn comes. */
  inTurn<A>(use: () => Effect.Effect<A, DatabaseError>): Effect.Effect<A, DatabaseError> {
    return Effect.catchAll(
      borrow(this, () => this.#ifOpen(use)),
      (error) => (!this.isOpen && wasCancelled(error) ? this.closed : Effect.fail(error)),
    )
  }

  /** Runs a statement in this unit. */
  execute(statement: Statement): Effect.Effect<Result, DatabaseError> {
    const run = () => this.session.run(statement)
    if (!isPlainText(statement)) return this.inTurn(run)
    // A rollback that comes between the two round trips finds nothing to cancel, so the second must not start.
    return this.inTurn(() => this.connection.afterBegin(() => this.#ifOpen(run)))
  }

  #ifOpen<A>(use: () => Effect.Effect<A, DatabaseError>): Effect.Effect<A, DatabaseError> {
    return this.isOpen ? use() : this.closed
  }
}
