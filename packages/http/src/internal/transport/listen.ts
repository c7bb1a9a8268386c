import * as Effect from "effect/Effect"
import * as Http from "node:http"
import type { AddressInfo } from "node:net"
import { ListenFailed } from "../../StartError.js"
import type { Dispatcher } from "../pipeline/dispatcher.js"
import { NodeTransport } from "./node.js"

/** A Node server for an app, not yet listening. */
export const makeServer = ({ settings, dispatch }: Dispatcher): Http.Server => {
  const { headerBytes, headerTime, keepAlive } = settings.limits
  const serve = (awaitsContinue: boolean) => (request: Http.IncomingMessage, response: Http.ServerResponse) => {
    const transport = new NodeTransport(request, response, settings, awaitsContinue)
    const run = dispatch(transport, transport)
    if (!run.isOver) response.on("close", () => response.writableEnded || run.abandon())
  }
  return Http.createServer(
    {
      maxHeaderSize: Math.min(headerBytes, 2 ** 31 - 1),
      headersTimeout: headerTime,
      // Node looks for late headers only this often, by default every 30 s.
      connectionsCheckingInterval: Math.min(Math.ceil(headerTime / 4), 1000),
      // Bodies have limits of their own, which a route can raise.
      requestTimeout: 0,
      keepAliveTimeout: keepAlive,
    },
    serve(false),
  ).on("checkContinue", serve(true))
}

/** Takes the address. */
export const listen = (server: Http.Server, host: string, port: number): Effect.Effect<AddressInfo, ListenFailed> =>
  Effect.async((resume) => {
    const fail = ({ code = "UNKNOWN" }: NodeJS.ErrnoException) => resume(new ListenFailed({ host, port, code }))
    try {
      // The listener stays, so that failing to accept one connection does not end the process.
      server.on("error", fail).listen({ host, port }, () => resume(Effect.succeed(server.address() as AddressInfo)))
    } catch (error) {
      fail(error as NodeJS.ErrnoException)
    }
  })

const sleep = (millis: number) =>
  Effect.async<void>((resume) => {
    const timer = setTimeout(() => resume(Effect.void), millis)
    return Effect.sync(() => clearTimeout(timer))
  })

/** Stops accepting, and lets what is in flight finish until the deadline. It runs on the real clock. */
export const drain = (
  server: Http.Server,
  dispatcher: Dispatcher,
  { delay, deadline }: { readonly delay: number; readonly deadline: number },
): Effect.Effect<void> =>
  Effect.gen(function* () {
    yield* dispatcher.beginDraining
    if (delay > 0) yield* sleep(delay)
    const closed = Effect.async<void>((resume) => void server.close(() => resume(Effect.void)))
    // A connection whose answer began before now was promised keep-alive, and falls idle later.
    const sweep = Effect.forever(Effect.map(sleep(20), () => server.closeIdleConnections()))
    const giveUp = Effect.zipRight(
      sleep(deadline),
      Effect.logWarning(`Requests were still under way ${deadline} ms into the shutdown, and are interrupted.`),
    )
    yield* Effect.interruptible(Effect.raceAll([Effect.zipRight(closed, dispatcher.idle), sweep, giveUp]))
    server.closeAllConnections()
  })
