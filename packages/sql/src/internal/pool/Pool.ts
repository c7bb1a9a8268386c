import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { ConnectionLost, type DatabaseError, PoolExhausted } from "../../DatabaseError.js"
import type { Connect } from "../connection/connect.js"
import type { Connection } from "../connection/Connection.js"
import type { PoolMeter } from "../telemetry/PoolMeter.js"
import { Gate } from "./Gate.js"
import { type Holding, holdings } from "./holdings.js"
import type { Lender } from "./Lender.js"

/** A pool's limits. Times are in milliseconds. */
export interface PoolSettings {
  readonly datasource: string
  readonly max: number
  readonly acquireTimeout: number
  readonly idleTimeout: number
}

/** Long enough for a transaction that is not in fact waiting for its child fiber to finish. */
const deadlockGraceMillis = 200

/**
 * The connections to one server, opened on demand. `pg.Pool` can't withdraw an interrupted waiter, nor see that its
 * waiters are the very ones who hold its connections.
 */
export class Pool implements Lender {
  readonly #settings: PoolSettings
  readonly #connect: Connect
  readonly #gate: Gate
  readonly #meter: PoolMeter | undefined
  /** The most recently used last, so that a surplus grows old and is closed. */
  #idle: Array<{ readonly connection: Connection; readonly since: number }> = []
  readonly #lent = new Set<Connection>()
  /** For each waiter that holds connections already, what it holds. */
  readonly #blocked = new Set<ReadonlyArray<Holding>>()
  #closed = false

  private constructor(settings: PoolSettings, connect: Connect, meter: PoolMeter | undefined) {
    this.#meter = meter
    this.#settings = settings
    this.#connect = connect
    this.#gate = new Gate(settings.max)
  }

  /** A pool whose connections, lent or not, close with the scope. */
  static make(settings: PoolSettings, connect: Connect, meter?: PoolMeter): Effect.Effect<Pool, never, Scope.Scope> {
    const start = Effect.sync(() => {
      const pool = new Pool(settings, connect, meter)
      const sweep = () => pool.#closeIdle(performance.now() - settings.idleTimeout)
      return { pool, sweeper: setInterval(sweep, Math.min(settings.idleTimeout, 1000)).unref() }
    })
    return Effect.acquireRelease(start, ({ pool, sweeper }) => {
      clearInterval(sweeper)
      return Effect.promise(() => pool.#close())
    }).pipe(Effect.map(({ pool }) => pool))
  }

  /** How many connections are lent, and how many are idle. */
  get usage(): { readonly busy: number; readonly idle: number } {
    return { busy: this.#lent.size, idle: this.#idle.filter(({ connection }) => !connection.link.loss).length }
  }

  tryAcquire(): Connection | undefined {
    if (!this.#gate.tryEnter()) return undefined
    const connection = this.#takeIdle()
    if (connection === undefined) this.#gate.leave()
    return connection
  }

  acquire(restore: Restore): Effect.Effect<Connection, DatabaseError> {
    return Effect.suspend(() =>
      this.#gate.tryEnter() ? this.#take(restore) : Effect.flatMap(this.#wait(restore), () => this.#take(restore)),
    )
  }

  release(connection: Connection): void {
    const { link } = connection
    this.#lent.delete(connection)
    // What broke one connection has most likely broken the idle ones too, perhaps without a word.
    if (link.loss !== undefined) this.#closeIdle(Infinity)
    else if (link.status !== "I" || link.isSpent || this.#closed) void link.close()
    else this.#idle.push({ connection, since: performance.now() })
    this.#report()
    this.#gate.leave()
  }

  /** Breaks every connection, so that the work on them fails now rather than wait for a server that is gone. */
  sever(reason: Error): void {
    for (const { link } of [...this.#idle.map(({ connection }) => connection), ...this.#lent]) link.destroy(reason)
  }

  #lend(connection: Connection): Connection {
    this.#lent.add(connection)
    this.#report()
    return connection
  }

  #takeIdle(): Connection | undefined {
    for (let idle = this.#idle.pop(); idle !== undefined; idle = this.#idle.pop()) {
      if (idle.connection.link.loss === undefined) return this.#lend(idle.connection)
    }
    return undefined
  }

  #take(restore: Restore): Effect.Effect<Connection, DatabaseError> {
    const idle = this.#takeIdle()
    if (idle !== undefined) return Effect.succeed(idle)
    if (this.#closed) {
      this.#gate.leave()
      return Effect.fail(new ConnectionLost({ datasource: this.#settings.datasource, reason: "its layer has closed" }))
    }
    return this.#connect(restore).pipe(
      Effect.onError(() => Effect.sync(() => this.#gate.leave())),
      Effect.map((connection) => this.#lend(connection)),
    )
  }

  #wait(restore: Restore): Effect.Effect<void, PoolExhausted> {
    const { datasource, max: size, acquireTimeout } = this.#settings
    return Effect.withFiberRuntime((fiber) => {
      const endWait = this.#meter?.beginWait()
      let timedOut = false
      const held = fiber.getFiberRef(holdings).filter(({ connection, isOpen }) => isOpen && this.#lent.has(connection))
      const urgent = held.length > 0
      const giveUp = (waited: number) => {
        const deadlocked = urgent && waited >= deadlockGraceMillis && this.#isDeadlocked()
        if (!deadlocked && waited < acquireTimeout) return undefined
        // At once, so that one waiter's failure is enough to free the others.
        this.#blocked.delete(held)
        timedOut = true
        return new PoolExhausted({ datasource, size, deadlocked })
      }
      if (urgent) this.#blocked.add(held)
      return Effect.flatMap(Effect.exit(this.#gate.enter(restore, { giveUp, urgent })), (exit) => {
        this.#blocked.delete(held)
        endWait?.(timedOut)
        return exit
      })
    })
  }

  #isDeadlocked(): boolean {
    const stuck = [...this.#blocked].flat().filter(({ isOpen }) => isOpen)
    return new Set(stuck.map(({ connection }) => connection)).size >= this.#settings.max
  }

  #closeIdle(usedBefore: number): void {
    for (const { connection, since } of this.#idle) if (since < usedBefore) void connection.link.close()
    this.#idle = this.#idle.filter(({ connection, since }) => since >= usedBefore && !connection.link.loss)
    this.#report()
  }

  #report(): void {
    this.#meter?.set({ max: this.#closed ? 0 : this.#settings.max, busy: this.#lent.size, idle: this.#idle.length })
  }

  #close(): Promise<unknown> {
    this.#closed = true
    const all = [...this.#idle.splice(0).map(({ connection }) => connection), ...this.#lent]
    this.#report()
    return Promise.all(all.map(({ link }) => link.close()))
  }
}
