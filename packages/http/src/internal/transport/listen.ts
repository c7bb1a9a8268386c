import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Http from "node:http"
import * as Net from "node:net"
import { ListenFailed } from "../../StartError.js"
import type { Dispatcher } from "../pipeline/dispatcher.js"
import { Connections } from "./connections.js"
import { hasBody, NodeTransport } from "./node.js"
import { noTunnel, objectionTo, unmetExpectation } from "./objections.js"
import { refuseOn, refuseUnreadable } from "./unreadable.js"

/** Where to listen, and the milliseconds that shutting down may take. */
export interface ListenOptions {
  readonly host: string
  readonly port: number
  readonly delay: number
  readonly deadline: number
}

const makeServer = (dispatcher: Dispatcher, connections: Connections): Http.Server => {
  const { settings, dispatch } = dispatcher
  const { headerBytes, headersTimeout, keepAliveTimeout } = settings.limits
  const serve = (
    request: Http.IncomingMessage,
    response: Http.ServerResponse,
    awaitsContinue: boolean,
    objection = objectionTo(request),
  ) => {
    const transport = new NodeTransport(request, response, settings, awaitsContinue)
    if (objection !== undefined) return dispatcher.refuse(transport, transport, objection)
    const run = dispatch(transport, transport)
    if (!run.isOver) connections.track(request.socket, run)
  }
  // A small body comes with its headers, and Node has buffered it a tick later. Then the fiber need not wait for it.
  const accept = (request: Http.IncomingMessage, response: Http.ServerResponse) =>
    hasBody(request) ? process.nextTick(serve, request, response, false) : serve(request, response, false)
  const options: Http.ServerOptions = {
    maxHeaderSize: Math.min(Math.ceil(headerBytes), 2 ** 31 - 1),
    headersTimeout: headersTimeout,
    // Node looks for late headers only this often, by default every 30 s.
    connectionsCheckingInterval: Math.min(Math.ceil(headersTimeout / 4), 1000),
    // Bodies have limits of their own, which a route can raise.
    requestTimeout: 0,
    // Node adds a second to this, and the sum must still suit a timer.
    keepAliveTimeout: Math.min(keepAliveTimeout, 2 ** 30),
    requireHostHeader: false,
  }
  const server = Http.createServer(options, accept)
  // By default Node silently drops the later ones, such as those that a proxy adds. `headerBytes` bounds them.
  server.maxHeadersCount = 0
  return server
    .on("checkExpectation", (request, response) => serve(request, response, false, unmetExpectation()))
    .on("connect", (_, socket: Net.Socket) =>
      refuseOn(
        dispatcher,
        socket.on("error", () => {}),
        noTunnel(),
      ),
    )
    .on("checkContinue", (request, response) => serve(request, response, true))
    .on("clientError", (fault, socket) => refuseUnreadable(dispatcher, fault, socket as Net.Socket))
    .on("connection", (socket: Net.Socket) => connections.add(socket))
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

/** On the real clock, so that shutting down under `TestClock` does not hang. */
const sleep = (millis: number) =>
  Effect.async<void>((resume) => {
    const timer = setTimeout(() => resume(Effect.void), millis)
    return Effect.sync(() => clearTimeout(timer))
  })

const drain = Effect.fnUntraced(function* (
  server: Http.Server,
  connections: Connections,
  dispatcher: Dispatcher,
  { delay, deadline }: ListenOptions,
) {
  yield* dispatcher.beginDraining
  if (delay > 0) yield* sleep(delay)
  // HTTP's own `close` would also cut the sockets that Node takes for idle.
  const closed = new Promise((resolve) => Net.Server.prototype.close.call(server, resolve))
  const finished = Effect.zipRight(
    Effect.promise(() => closed),
    dispatcher.idle,
  )
  const sweep = Effect.forever(
    Effect.zipRight(
      Effect.sync(() => connections.closeIdle()),
      sleep(20),
    ),
  )
  const giveUp = Effect.zipRight(
    sleep(deadline),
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
    const connections = new Connections()
    const server = makeServer(dispatcher, connections)
    return Effect.acquireRelease(bind(server, options), () =>
      // In a fiber of its own, since the one that runs this finalizer has usually been interrupted.
      Effect.flatMap(Effect.forkDaemon(drain(server, connections, dispatcher, options)), (fiber) => fiber.await),
    )
  })
