import { NodeRuntime } from "@effect/platform-node"
import type { Cache } from "@varve/cache"
import { Database, Datasource } from "@varve/sql"
import { Cause, Effect, Exit, FiberRef, Layer, Runtime } from "effect"
import { type AddressInfo, createServer } from "node:net"
import { now } from "../checker/history.js"
import { type Outcome, read, write } from "./app.js"
import { converse, type NodeSettings, type Reply, type Request } from "./messages.js"

const tally = FiberRef.unsafeMake({ statements: 0 })

/** The member of a datasource that sends statements, which its public type leaves out. */
interface Sender extends Datasource.Service {
  readonly execute: (statement: unknown) => Effect.Effect<unknown, unknown>
}

/** Hits are told from misses by what reaches the database, not by what the cache says of itself. */
const countStatements = Effect.map(Datasource.Main, (source) => {
  const { execute } = source as Sender
  const counting: typeof execute = (statement) =>
    FiberRef.getWith(tally, (own) => (own.statements++, execute(statement)))
  Object.assign(source, { execute: counting })
})

const describe = (cause: Cause.Cause<unknown>) => `${Cause.isDie(cause) ? "Defect: " : ""}${Cause.squash(cause)}`

const perform = (request: Request) =>
  Effect.suspend(() => {
    const [own, began] = [{ statements: 0 }, now()]
    const call = "query" in request ? read(request.query, request.mayLag) : write(request.command)
    return Effect.map(Effect.exit(Effect.locally(call, tally, own)), (exit): Reply => {
      const outcome = Exit.isSuccess(exit)
        ? { ...exit.value, isHit: own.statements === 0 }
        : { failure: describe(exit.cause) }
      return { ...outcome, began, ended: now() }
    })
  })

const listen = Effect.gen(function* () {
  const fork = Runtime.runFork(yield* Effect.runtime<Effect.Effect.Context<Outcome>>())
  const server = createServer((socket) => {
    const send = converse<Request, Reply>(socket, (id, request) => {
      fork(Effect.map(perform(request), (reply) => send(id, reply)))
    })
    // A node outlives no run, however that ends.
    socket.on("close", () => process.exit(1))
  })
  server.listen(0, "127.0.0.1", () => console.log(`Serving on ${(server.address() as AddressInfo).port}.`))
  return yield* Effect.never
})

/** Only a clean stop gives 0. The cause is printed here, since `runMain` says nothing of a failure after a signal. */
const end = (exit: Exit.Exit<unknown, unknown>) => {
  const hasFailed = Exit.isFailure(exit) && !Cause.isInterruptedOnly(exit.cause)
  if (hasFailed) console.error(Cause.pretty(exit.cause, { renderErrorCause: true }))
  process.exit(hasFailed ? 1 : 0)
}

/** Runs this process as a node, on the cache that `cacheFor` gives. */
export const serve = (cacheFor: (settings: NodeSettings) => Layer.Layer<Cache.Cache, unknown>): void => {
  const settings: NodeSettings = JSON.parse(process.argv[2]!)
  const database = Database.layer({ url: settings.databaseUrl, reads: [settings.replicaUrl], tenants: true })
  countStatements.pipe(
    Effect.zipRight(listen),
    Effect.provide(Layer.provide(database, cacheFor(settings))),
    NodeRuntime.runMain({ disableErrorReporting: true, teardown: end }),
  )
}
