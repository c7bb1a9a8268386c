import * as Fleeting from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import type { Redis } from "ioredis"
import { randomBytes } from "node:crypto"
import { CacheUnreachable } from "../../CacheError.js"
import { whenOverdue } from "../deadlines.js"
import { reconnect } from "./connect.js"
import { type Script, scripts } from "./scripts.js"

/** One run of a script, which any number of callers may add work to until it is sent. */
export interface Batch<Reply> {
  readonly script: Script
  readonly prefix: string
  /** The script's JSON argument. It gains the server's `run`, and a unique `nonce`. */
  readonly args: object
  /** Its further arguments, which would otherwise be escaped and parsed again. */
  readonly texts: Array<string>
  readonly callers: Array<(reply: Reply | CacheUnreachable) => void>
  /** It has been sent, or given up. */
  isClosed: boolean
}

/** Adds a caller's work to a batch for the server with this `run_id`, and says which part of the reply is its own. */
export type Join<Reply, A> = (run: string) => readonly [Batch<Reply>, (reply: Reply) => A]

/** The connection that scripts run on. What is asked for while Redis is answering goes out next, in one packet. */
export class Commands {
  /** The `run_id` of the server, while it is connected. It changes when Redis restarts or fails over. */
  run: string | undefined
  readonly #client: Redis
  readonly #timeout: number
  readonly #onFailure: (cause: unknown) => void
  readonly #seed = randomBytes(9).toString("base64url")
  #nonces = 0
  #queued: Array<Batch<never>> = []
  #isBusy = false

  constructor(client: Redis, timeout: number, onFailure: (cause: unknown) => void) {
    this.#timeout = timeout
    this.#client = client
    this.#onFailure = onFailure
    for (const [name, lua] of Object.entries(scripts)) client.defineCommand(name, { lua, numberOfKeys: 0 })
    client.on("close", () => this.#lose())
  }

  /** Learns which server a new connection leads to. Nothing is sent until that is known. */
  async identify(): Promise<void> {
    try {
      // When its own SELECT fails, ioredis goes on in database 0.
      const { db } = this.#client.options
      if (db) await this.#client.select(db)
      this.run = /run_id:(\w+)/.exec(await this.#client.info("server"))?.[1]
      if (this.run === undefined) this.#onFailure(new Error("INFO gave no run_id"))
    } catch (cause) {
      this.#onFailure(cause)
      reconnect(this.#client)
    }
  }

  /** Queues a batch for the server that is connected now, which there must be. No other server ever gets it. */
  open<Reply>(script: Script, prefix: string, args: object): Batch<Reply> {
    const batch: Batch<Reply> = { script, prefix, args, texts: [], callers: [], isClosed: false }
    this.#queued.push(batch)
    if (!this.#isBusy) this.#sendSoon()
    return batch
  }

  /** Calls back with the reply to the batch that `join` has added its work to. */
  ask<Reply, A>(join: Join<Reply, A>, callback: (answer: A | CacheUnreachable) => void): void {
    if (this.run === undefined) return callback(notConnected())
    const [batch, answerOf] = join(this.run)
    batch.callers.push((reply) => callback(reply instanceof CacheUnreachable ? reply : answerOf(reply)))
  }

  /** `ask`, as an Effect. */
  await<Reply, A>(join: Join<Reply, A>): Effect.Effect<A, CacheUnreachable> {
    return Fleeting.async((resume) =>
      this.ask(join, (answer) =>
        resume(answer instanceof CacheUnreachable ? Effect.fail(answer) : Effect.succeed(answer)),
      ),
    )
  }

  /** Runs a script for one caller. */
  call<A>(script: Script, prefix: string, args: object): Effect.Effect<A, CacheUnreachable> {
    return this.await(() => [this.open<A>(script, prefix, args), (reply) => reply])
  }

  /** Publishes a message that nothing depends on but speed. */
  publish(channel: string, message: string): void {
    this.#client.publish(channel, message).catch((error: Error) => this.#failed(error))
  }

  #sendSoon(): void {
    this.#isBusy = true
    setImmediate(() => this.#send())
  }

  #send(): void {
    const unanswered = new Set(this.#takeQueued())
    if (unanswered.size === 0) return void (this.#isBusy = false)
    const settle = (batch: Batch<never>, reply: CacheUnreachable) => {
      if (!unanswered.delete(batch)) return
      if (unanswered.size === 0) {
        cancel()
        this.#isBusy = false
        if (this.#queued.length > 0) this.#sendSoon()
      }
      for (const caller of batch.callers) caller(reply)
    }
    const cancel = whenOverdue(this.#timeout, () => {
      // So that only the first callers wait for a Redis that has stopped answering.
      const error = this.#failed(new Error(`no answer within ${this.#timeout} ms`))
      reconnect(this.#client)
      this.#lose()
      for (const batch of unanswered) settle(batch, error)
    })
    const { stream } = this.#client
    stream.cork()
    for (const batch of unanswered) {
      this.#start(batch).then(
        (reply) => settle(batch, reply),
        (error: Error) => settle(batch, this.#failed(error)),
      )
    }
    stream.uncork()
  }

  /** It is `async` so that a command too large to write fails like any other. */
  async #start({ script, prefix, args, texts }: Batch<never>): Promise<never> {
    const client = this.#client as unknown as Record<Script, (args: ReadonlyArray<string>) => Promise<never>>
    const nonce = `${this.#seed}${(this.#nonces++).toString(36)}.`
    return client[script]([prefix, JSON.stringify({ run: this.run, nonce, ...args }), ...texts])
  }

  #takeQueued(): ReadonlyArray<Batch<never>> {
    const batches = this.#queued
    this.#queued = []
    for (const batch of batches) batch.isClosed = true
    return batches
  }

  #lose(): void {
    this.run = undefined
    for (const { callers } of this.#takeQueued()) for (const caller of callers) caller(notConnected())
  }

  #failed(error: Error): CacheUnreachable {
    this.#onFailure(error)
    // Not kept as the cause: ioredis attaches the command, with the values in it.
    return new CacheUnreachable({ reason: `Redis failed (${error.message})` })
  }
}

const notConnected = () => new CacheUnreachable({ reason: "Redis is not connected" })
