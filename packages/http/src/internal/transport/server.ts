import * as Http from "node:http"
import type { Socket } from "node:net"
import type { Dispatcher } from "../pipeline/dispatcher.js"
import type { ResolvedLimits } from "../settings.js"
import type { Cohort } from "./Cohort.js"
import type { Connections } from "./connections.js"
import { NodeTransport } from "./node.js"
import { noTunnel, objectionTo, unmetExpectation } from "./objections.js"
import { Turns } from "./Turns.js"
import { refuseOn, refuseUnreadable } from "./unreadable.js"

const optionsFor = ({ headerBytes, headersTimeout, keepAliveTimeout }: ResolvedLimits): Http.ServerOptions => ({
  maxHeaderSize: Math.min(Math.ceil(headerBytes), 2 ** 31 - 1),
  headersTimeout,
  // Node looks for late headers only this often, by default every 30 s.
  connectionsCheckingInterval: Math.min(Math.ceil(headersTimeout / 4), 1000),
  // Bodies have limits of their own, which a route can raise.
  requestTimeout: 0,
  // Node adds a second to this, and the sum must still suit a timer.
  keepAliveTimeout: Math.min(keepAliveTimeout, 2 ** 30),
  requireHostHeader: false,
})

/** Node's server, set to hand every request and every fault to the app. It is not listening yet. */
export const makeServer = (dispatcher: Dispatcher, connections: Connections, cohort: Cohort): Http.Server => {
  const { settings, dispatch } = dispatcher
  const turnsOn = new WeakMap<Socket, Turns>()
  // A small body comes with its headers, so by the cohort's turn Node has buffered it, and the fiber need not wait.
  const accept = (
    request: Http.IncomingMessage,
    response: Http.ServerResponse,
    awaitsContinue = false,
    objection = objectionTo(request),
  ) => {
    const turns = turnsOn.get(request.socket)!
    const turn = turns.take()
    if (turn === undefined) return void request.resume()
    cohort.admit(() => {
      const transport = new NodeTransport(request, response, turns, turn, cohort, awaitsContinue)
      if (objection !== undefined) return dispatcher.refuse(transport, transport, objection)
      const run = dispatch(transport, transport)
      if (!run.isOver) connections.track(request.socket, run)
    })
  }

  const server = Http.createServer(optionsFor(settings.limits), accept)
  // By default Node silently drops the later ones, such as those that a proxy adds. `headerBytes` bounds them.
  server.maxHeadersCount = 0
  return server
    .on("checkContinue", (request, response) => accept(request, response, true))
    .on("checkExpectation", (request, response) => accept(request, response, false, unmetExpectation()))
    .on("connect", (_, socket: Socket) => {
      socket.on("error", () => {})
      cohort.flush()
      refuseOn(dispatcher, socket, noTunnel())
    })
    .on("clientError", (fault, socket) => {
      cohort.flush()
      refuseUnreadable(dispatcher, fault, socket as Socket)
    })
    .on("connection", (socket: Socket) => {
      turnsOn.set(socket, new Turns(settings.shutdown))
      connections.add(socket)
    })
}
