import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { STATUS_CODES } from "node:http"
import type { Socket } from "node:net"
import * as HttpError from "../../HttpError.js"
import type { HttpResponse } from "../../HttpResponse.js"
import type { Dispatcher } from "../pipeline/dispatcher.js"
import type { ResolvedLimits } from "../settings.js"
import { lingerMillis, plainAddress } from "./node.js"
import type { Incoming, Outgoing } from "./transport.js"
import { answerOn } from "./Turns.js"

/** What Node's server reports. Its parser gives a `reason`. */
type Fault = NodeJS.ErrnoException & { readonly reason?: string }

const errorOf = ({ code, reason }: Fault, { headerBytes, headersTimeout }: ResolvedLimits) => {
  switch (code) {
    case "HPE_HEADER_OVERFLOW":
      return HttpError.make(431, `The URL and headers are larger than the limit of ${headerBytes} bytes.`)
    case "HPE_CHUNK_EXTENSIONS_OVERFLOW":
      return HttpError.make(413, "The extensions of a chunk are too large.")
    case "ERR_HTTP_REQUEST_TIMEOUT":
      return HttpError.make(408, `The headers did not arrive within ${headersTimeout} ms.`)
    default:
      return HttpError.badRequest(`The request is not valid HTTP${reason === undefined ? "" : `: ${reason}`}.`)
  }
}

const serialize = ({ status, headers }: HttpResponse, body: string | Uint8Array = "") => {
  const all = { ...headers, "content-length": String(Buffer.byteLength(body)), connection: "close" }
  const lines = Object.entries(all).flatMap(([name, value]) => [value].flat().map((line) => `${name}: ${line}\r\n`))
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}\r\n${lines.join("")}\r\n`
  return Buffer.concat([Buffer.from(head, "latin1"), Buffer.from(body)])
}

const blankRequest = (socket: Socket): Incoming => ({
  method: "",
  url: "/",
  headers: {},
  remoteAddress: plainAddress(socket.remoteAddress),
  isEncrypted: false,
  source: socket,
  openBody: () => undefined,
})

/** Answers on a socket that Node has given up on, and hangs up. */
export const refuseOn = (dispatcher: Dispatcher, socket: Socket, error: HttpError.HttpError): void => {
  const current = answerOn(socket)
  // The rest of the headers may be on their way, and closing on them would lose the answer to a reset.
  const lingers = error.status === 431 && !current
  if (lingers && socket.writableEnded) return
  if (!socket.writable || current?.headersSent) return void socket.destroy()

  const drop = () => void socket.destroy()
  const send: Outgoing["send"] = (response, body) => {
    socket.end(serialize(response, body))
    if (!lingers) return drop()
    const deadline = setTimeout(drop, lingerMillis).unref()
    socket.once("close", () => clearTimeout(deadline))
  }
  const stream: Outgoing["stream"] = (response, body) =>
    Effect.map(Stream.runCollect(body), (chunks) => send(response, Buffer.concat([...chunks])))
  dispatcher.refuse(blankRequest(socket), { send, stream, drop }, error)
}

/** Answers what Node could not read as a request, where Node itself would send a bare status. */
export const refuseUnreadable = (dispatcher: Dispatcher, fault: Fault, socket: Socket): void =>
  refuseOn(dispatcher, socket, errorOf(fault, dispatcher.settings.limits))
