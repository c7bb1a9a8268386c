import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Cohort } from "./Cohort.js"
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http"
import { Socket } from "node:net"
import type { Readable } from "node:stream"
import type { HttpResponse } from "../../HttpResponse.js"
import { isBodiless } from "../response.js"
import type { Incoming, Outgoing } from "./transport.js"
import type { Turns } from "./Turns.js"

/** How long the rest of a request that nobody wants is still taken in. */
export const lingerMillis = 5000

/** Whether a request announces a body. */
export const hasBody = ({ headers }: IncomingMessage): boolean =>
  (headers["content-length"] ?? "0") !== "0" || headers["transfer-encoding"] !== undefined

/** Closing on a client that is still sending resets the connection, and the answer is lost. So listen for a while. */
export const discardRest = (request: IncomingMessage): void => {
  if (request.readableEnded || !hasBody(request)) return
  const deadline = setTimeout(() => request.complete || request.socket.destroy(), lingerMillis).unref()
  request.once("close", () => clearTimeout(deadline)).resume()
}

/** Node closes a connection outright after its last answer. This closes only the way out, until the request has ended. */
const closeInTwoSteps = (request: IncomingMessage): void => {
  const { socket } = request
  const close = () => Socket.prototype.destroySoon.call(socket)
  socket.destroySoon = () => {
    if (request.complete) return close()
    socket.end()
    request.once("end", close)
  }
}

/** An IPv4 address as such, even if it came to an IPv6 socket. */
export const plainAddress = (address: string | undefined): string | undefined =>
  address?.replace(/^::ffff:(?=\d+\.)/, "")

/** A request on Node's server, and the way back. */
export class NodeTransport implements Incoming, Outgoing {
  readonly method: string
  readonly url: string
  readonly headers: Incoming["headers"]
  readonly isEncrypted = false
  #isTaken = false

  constructor(
    readonly source: IncomingMessage,
    private readonly target: ServerResponse,
    private readonly turns: Turns,
    private readonly turn: number,
    private readonly cohort: Cohort,
    private readonly awaitsContinue: boolean,
  ) {
    this.method = source.method!
    this.url = source.url!
    // Node joins repeated headers, all but `set-cookie`, which has no meaning in a request.
    const { headers } = source
    this.headers = (
      headers["set-cookie"] ? { ...headers, "set-cookie": headers["set-cookie"].join(", ") } : headers
    ) as Incoming["headers"]
  }

  get remoteAddress(): string | undefined {
    return plainAddress(this.source.socket.remoteAddress)
  }

  openBody(): Readable | undefined {
    if (!hasBody(this.source)) return undefined
    if (this.awaitsContinue && !this.target.headersSent) this.target.writeContinue()
    return this.source
  }

  takeBody(): Uint8Array | undefined {
    const { source } = this
    if (source.readableLength === 0 || source.readableLength !== Number(this.headers["content-length"]))
      return undefined
    this.#isTaken = true
    const bytes: Buffer = source.read()
    source.resume()
    return bytes
  }

  send(response: HttpResponse, body: string | Uint8Array | undefined): void {
    const headers = this.#headersOf(response)
    if (response.status === 204 || response.status === 304) delete headers["content-length"]
    else if (isBodiless(response.status)) headers["content-length"] = 0
    else if (body !== undefined || this.method !== "HEAD") headers["content-length"] = Buffer.byteLength(body ?? "")
    // Node writes the headers in the encoding of a body that is text, and only Latin-1 keeps their bytes.
    const isWide = typeof body === "string" && headers["content-length"] !== body.length
    const content = isBodiless(response.status) ? undefined : isWide ? Buffer.from(body) : body
    // This sends nothing yet, and anything that it throws is the request's own defect.
    this.target.writeHead(response.status, headers)
    this.cohort.write(() => {
      this.target.end(content, "latin1")
      this.#discardRest()
    })
  }

  stream(response: HttpResponse, body: Stream.Stream<Uint8Array, unknown>): Effect.Effect<void, unknown> {
    const { target } = this
    const drained = Effect.async<void>((resume) => void target.once("drain", () => resume(Effect.void)))
    return Effect.suspend(() => {
      // A stream that disagrees with its declared length would corrupt the next answer on the connection.
      target.strictContentLength = true
      target.writeHead(response.status, this.#headersOf(response)).write("", "latin1")
      return Stream.runForEach(body, (chunk) => (target.write(chunk) ? Effect.void : drained))
    }).pipe(
      Effect.map(() => {
        target.end()
        this.#discardRest()
      }),
    )
  }

  drop(): void {
    this.cohort.write(() => this.source.socket.destroy())
  }

  #discardRest(): void {
    if (this.#isTaken || !hasBody(this.source)) return
    if (!this.source.complete) closeInTwoSteps(this.source)
    discardRest(this.source)
  }

  #headersOf(response: HttpResponse): OutgoingHttpHeaders {
    const headers = Object.assign({}, response.headers) as OutgoingHttpHeaders
    // As when they are copied from another server's answer. They would contradict this one's framing.
    if (headers["transfer-encoding"] !== undefined) delete headers["transfer-encoding"]
    if (headers["trailer"] !== undefined) delete headers["trailer"]
    // Node misreads a `content-disposition` that comes after the length.
    const length = headers["content-length"]
    if (length !== undefined) {
      delete headers["content-length"]
      headers["content-length"] = length
    }
    if (this.turns.closesWith(this.turn)) headers.connection = "close"
    return headers
  }
}
