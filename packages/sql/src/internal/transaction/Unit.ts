import type { Participant, UnitOfWork } from "@varve/core/plumbing/UnitOfWork"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import { type DatabaseError, TransactionBusy, TransactionClosed } from "../../DatabaseError.js"
import type { Connection } from "../connection/Connection.js"
import type { Site } from "../datasource/Site.js"
import type { Result, Statement } from "../execution/Executor.js"
import { Gate, type Restore } from "../pool/Gate.js"
import type { Isolation } from "./options.js"
import type { Fate } from "./receipt.js"
import type { Session } from "./Session.js"

/** Something to do once a unit's fate is known. It carries its own context, and logs its own failure. */
export interface Hook {
  readonly on: "committed" | "rolledBack"
  readonly run: Effect.Effect<void>
}

/** A rollback cancels the statement that another fiber has in flight. */
const wasCancelled = (exit: Exit.Exit<unknown, DatabaseError>) =>
  Exit.isFailure(exit) &&
  Option.exists(Cause.failureOption(exit.cause), (error) => error._tag === "StatementFailed" && error.code === "57014")

/** A transaction, or a savepoint within one. */
export class Unit implements UnitOfWork {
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
    return Effect.fail(new TransactionClosed({ datasource: this.datasource }))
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

  /** Has the connection for as long as `use` runs, provided that the unit is still open when its turn comes. */
  inTurn<A>(use: () => Effect.Effect<A, DatabaseError>): Effect.Effect<A, DatabaseError> {
    const work = this.session.inTurn((): Effect.Effect<A, DatabaseError> => (this.isOpen ? use() : this.closed))
    return Effect.uninterruptibleMask((restore) =>
      this.isOpen
        ? Effect.flatMap(this.enter(restore), () =>
            Effect.flatMap(Effect.exit(restore(work)), (exit): Effect.Effect<A, DatabaseError> => {
              this.leave()
              return !this.isOpen && wasCancelled(exit) ? this.closed : exit
            }),
          )
        : this.closed,
    )
  }

  /** Runs a statement in this unit. */
  execute(statement: Statement): Effect.Effect<Result, DatabaseError> {
    return this.inTurn(() => this.session.run(statement))
  }
}
