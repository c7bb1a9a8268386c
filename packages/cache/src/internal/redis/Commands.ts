import * as Effect from "effect/Effect"
import type { Redis } from "ioredis"
import { randomBytes } from "node:crypto"
import { CacheUnreachable } from "../../CacheError.js"
import { whenOverdue } from "../deadlines.js"
import { reconnect } from "./connect.js"
import { scripts } from "./scripts.js"

type Script = keyof typeof scripts

/** The connection that scripts run on. */
export class Commands {
  /** The `run_id` of the server, while it is connected. It changes when Redis restarts or fails over. */
  run: string | undefined
  readonly #client: Redis
  readonly #timeout: number
  readonly #onFailure: (cause: unknown) => void
  readonly #seed = randomBytes(9).toString("base64url")
  #nonces = 0

  constructor(client: Redis, timeout: number, onFailure: (cause: unknown) => void) {
    this.#timeout = timeout
    this.#client = client
    this.#onFailure = onFailure
    for (const [name, lua] of Object.entries(scripts)) client.defineCommand(name, { lua, numberOfKeys: 0 })
    client.on("close", () => (this.run = undefined))
  }

  /** Learns which server a new connection leads to. Nothing is sent until that is known. */
  async identify(): Promise<void> {
    try {
      this.run = /run_id:(\w+)/.exec(await this.#client.info("server"))?.[1]
      if (this.run === undefined) this.#onFailure(new Error("INFO gave no run_id"))
    } catch (cause) {
      this.#onFailure(cause)
      reconnect(this.#client)
    }
  }

  /** Runs a script. Its arguments are made from the `run_id` of the server that gets it, and gain a unique `nonce`. */
  call<A>(
    script: Script,
    prefix: string,
    argsFor: (run: string) => object,
    texts: ReadonlyArray<string> = [],
  ): Effect.Effect<A, CacheUnreachable> {
    return Effect.async((resume) => {
      const { run } = this
      if (run === undefined) return resume(Effect.fail(new CacheUnreachable({ reason: "Redis is not connected" })))
      const args = JSON.stringify({ ...argsFor(run), run, nonce: `${this.#seed}${(this.#nonces++).toString(36)}.` })
      const client = this.#client as unknown as Record<Script, (args: ReadonlyArray<string>) => Promise<A>>
      const cancel = whenOverdue(this.#timeout, () => {
        // So that only the first caller waits for a Redis that has stopped answering.
        this.run = undefined
        reconnect(this.#client)
        resume(Effect.fail(this.#failed(new Error(`no answer within ${this.#timeout} ms`))))
      })
      client[script]([prefix, args, ...texts]).then(
        (reply) => (cancel(), resume(Effect.succeed(reply))),
        (error: Error) => (cancel(), resume(Effect.fail(this.#failed(error)))),
      )
    })
  }

  /** Publishes a message that nothing depends on but speed. */
  publish(channel: string, message: string): void {
    this.#client.publish(channel, message).catch((error: Error) => this.#failed(error))
  }

  #failed(error: Error): CacheUnreachable {
    this.#onFailure(error)
    // Not kept as the cause: ioredis attaches the command, with the values in it.
    return new CacheUnreachable({ reason: `Redis failed (${error.message})` })
  }
}
