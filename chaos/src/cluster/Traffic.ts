import { Effect, Fiber, Queue, type Scope } from "effect"
import { type Command, firstMark, type Read, type Write } from "../checker/history.js"
import type { Node } from "./Node.js"
import { anyRead, anyWrite, readsPerWrite } from "./workload.js"

const clientsPerNode = { readers: 12, writers: 3 }

/** How many of a node's latest cached reads its hit rate is taken over. */
const window = 100

/** The clients of all the nodes, and the record of their calls. */
export class Traffic {
  #reads: Array<Read> = []
  #writes: Array<Write> = []
  #mark = firstMark
  readonly #latest = new Map<Node, Array<Read>>()
  readonly #open = Effect.unsafeMakeLatch(false)
  readonly #idle = Effect.unsafeMakeLatch(true)
  #isOpen = false
  #inFlight = 0

  /** Keeps a node busy. Gives an Effect that lets its clients finish their calls, and dismisses them. */
  drive(node: Node): Effect.Effect<Effect.Effect<void>, never, Scope.Scope> {
    return Effect.gen(this, function* () {
      const latest: Array<Read> = []
      this.#latest.set(node, latest)
      yield* Effect.addFinalizer(() => Effect.sync(() => this.#latest.delete(node)))
      const turns = yield* Queue.dropping<void>(clientsPerNode.writers)
      let [count, isDismissed] = [0, false]

      const read = Effect.flatMap(anyRead, (request) =>
        Effect.map(node.call(request), (reply) => {
          const made = { ...request, ...reply }
          this.#reads.push(made)
          if (!made.mayLag && latest.push(made) > window) latest.shift()
          if (++count % readsPerWrite === 0) turns.unsafeOffer()
        }),
      )
      const write = Effect.flatMap(anyWrite, (command) => this.write(node, command))
      const client = (turn: Effect.Effect<void>, call: Effect.Effect<unknown>) =>
        Effect.whileLoop({
          while: () => !isDismissed && node.isAlive(),
          body: () => Effect.zipRight(turn, this.#whenOpen(call)),
          step: () => {},
        }).pipe(Effect.interruptible, Effect.forkScoped)

      const clients = [
        ...(yield* Effect.replicateEffect(client(Effect.void, read), clientsPerNode.readers)),
        ...(yield* Effect.replicateEffect(client(turns.take, write), clientsPerNode.writers)),
      ]
      return Effect.suspend(() => {
        isDismissed = true
        return Effect.zipRight(turns.offerAll(Array(clientsPerNode.writers)), Fiber.joinAll(clients))
      })
    })
  }

  /** Makes one write, on the record. */
  write(node: Node, unmarked: Omit<Command, "mark">): Effect.Effect<Write> {
    return Effect.suspend(() => {
      const command = { ...unmarked, mark: ++this.#mark }
      return Effect.map(node.call({ command }), (reply) => {
        const made = { command, ...reply }
        this.#writes.push(made)
        return made
      })
    })
  }

  /** The lowest hit rate of any node, counting only reads that began after some time. */
  lowestHitRate(since: number): number {
    const hits = [...this.#latest.values()].map((reads) => reads.filter((read) => read.isHit && read.began > since))
    return Math.min(...hits.map(({ length }) => length / window))
  }

  /** Lets the clients run for as long as an Effect takes, and gives their calls once all have ended. */
  during<A, E, R>(
    effect: Effect.Effect<A, E, R>,
  ): Effect.Effect<[A, { reads: Array<Read>; writes: Array<Write> }], E, R> {
    return Effect.gen(this, function* () {
      this.#isOpen = true
      yield* this.#open.open
      const result = yield* effect
      this.#isOpen = false
      yield* this.#open.close
      yield* this.#idle.await
      const calls = { reads: this.#reads, writes: this.#writes }
      this.#reads = []
      this.#writes = []
      return [result, calls]
    })
  }

  #whenOpen(call: Effect.Effect<unknown>): Effect.Effect<unknown> {
    return Effect.suspend(() => {
      if (!this.#isOpen) return this.#open.await
      this.#inFlight++
      this.#idle.unsafeClose()
      return Effect.ensuring(
        call,
        Effect.sync(() => --this.#inFlight === 0 && this.#idle.unsafeOpen()),
      )
    })
  }
}
