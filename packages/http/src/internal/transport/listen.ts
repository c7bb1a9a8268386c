import { pause } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type * as Http from "node:http"
import * as Net from "node:net"
import { ListenFailed } from "../../StartError.js"
import type { Dispatcher } from "../pipeline/dispatcher.js"
import { Cohort } from "./Cohort.js"
import { Connections } from "./connections.js"
import { makeServer } from "./server.js"

/** Where to listen, and the milliseconds that shutting down may take. */
export interface ListenOptions {
  readonly host: string
  readonly port: number
  readonly delay: number
  readonly deadline: number
}

const bind = (server: Http.Server, { host, port }: ListenOptions) =>
  Effect.async<Net.AddressInfo, ListenFailed>((resume) => {
    const fail = (cause: NodeJS.ErrnoException) =>
      resume(new ListenFailed({ host, port, code: cause.code ?? "UNKNOWN" }))
    try {
      // The listener stays, so that failing to accept one connection does not end the process.
      server.on("error", fail).listen({ host, port }, () => resume(Effect.succeed(server.address() as Net.AddressInfo)))
    } catch (error) {
      fail(error as NodeJS.ErrnoException)
    }
  })

/** It waits on the real clock, so that shutting down under `TestClock` does not hang. */
const drain = Effect.fnUntraced(function* (
  server: Http.Server,
  connections: Connections,
  dispatcher: Dispatcher,
  { delay, deadline }: ListenOptions,
) {
  yield* dispatcher.beginDraining
  if (delay > 0) yield* pause(delay)
  // HTTP's own `close` would also cut the sockets that Node takes for idle.
  const closed = new Promise((resolve) => Net.Server.prototype.close.call(server, resolve))
  const finished = Effect.zipRight(
    Effect.promise(() => closed),
    dispatcher.idle,
  )
  const sweep = Effect.forever(
    Effect.zipRight(
      Effect.sync(() => connections.closeIdle()),
      pause(20),
    ),
  )
  const giveUp = Effect.zipRight(
    pause(deadline),
    Effect.logWarning(`Requests were still under way ${deadline} ms into the shutdown, and are interrupted.`),
  )
  yield* Effect.interruptible(Effect.raceAll([finished, sweep, giveUp]))
  connections.closeAll()
  server.close()
})

/** Serves until the Scope closes. Then it stops accepting, and lets what is in flight finish until the deadline. */
export const listen = (
  dispatcher: Dispatcher,
  options: ListenOptions,
): Effect.Effect<Net.AddressInfo, ListenFailed, Scope.Scope> =>
  Effect.suspend(() => {
    const cohort = new Cohort()
    const connections = new Connections(cohort)
    const server = makeServer(dispatcher, connections, cohort)
    return Effect.acquireRelease(bind(server, options), () =>
      // In a fiber of its own, since the one that runs this finalizer has usually been interrupted.
      Effect.flatMap(Effect.forkDaemon(drain(server, connections, dispatcher, options)), (fiber) => fiber.await),
    )
  })
