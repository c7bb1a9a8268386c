import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { IncomingMessage } from "node:http"
import { Socket } from "node:net"
import type { HttpRequest } from "../../HttpRequest.js"

/**
 * Node's request, on a socket that leads nowhere, with the members of Express's that middleware commonly reads. The real
 * one is not used even where there is one, so that middleware can neither take the body nor pass the limits.
 */
export class ExpressRequest extends IncomingMessage {
  readonly originalUrl: string
  readonly baseUrl = ""
  readonly path: string
  readonly params: HttpRequest["params"]
  readonly query: HttpRequest["query"]
  readonly ip: string | undefined
  readonly protocol: string
  readonly secure: boolean
  readonly hostname: string
  /** No setting has a value. In particular "trust proxy" has none, as `ip` has taken proxies into account. */
  readonly app = { get: (_setting: string): unknown => undefined }
  /** What every response to this request has as its `locals`. */
  readonly locals: Record<string, unknown> = {}
  readonly #bytes: HttpRequest["bytes"]

  constructor(request: HttpRequest) {
    super(Object.defineProperty(new Socket(), "remoteAddress", { value: request.clientAddress }))
    Object.assign(this, { method: request.method, url: request.url, complete: true })
    Object.assign(this, { httpVersion: "1.1", httpVersionMajor: 1, httpVersionMinor: 1 })
    this.originalUrl = request.url
    this.path = request.path
    this.params = request.params
    this.query = request.query
    this.ip = request.clientAddress
    this.protocol = request.protocol
    this.secure = request.protocol === "https"
    this.hostname = request.host.replace(/:\d*$/, "")
    this.#bytes = request.bytes
  }

  get(name: string): string | Array<string> | undefined {
    return this.headers[name.toLowerCase()]
  }

  header(name: string): string | Array<string> | undefined {
    return this.get(name)
  }

  override _read(): void {
    void Effect.runPromise(Effect.either(this.#bytes)).then(
      Either.match({
        onLeft: (error) => this.destroy(error),
        onRight: (bytes) => {
          this.push(bytes)
          this.push(null)
        },
      }),
    )
  }
}

const made = new WeakMap<HttpRequest, ExpressRequest>()

/** All the Express middleware of one request shares its `req`, as it would in Express. */
export const expressRequestOf = (request: HttpRequest): ExpressRequest => {
  if (!made.has(request)) made.set(request, new ExpressRequest(request))
  return made.get(request)!
}

/** The headers as they suit the body that `req` gives, which is decompressed already. */
export const expressHeadersOf = ({ headers }: HttpRequest): HttpRequest["headers"] => {
  const { "content-encoding": encoding, "content-length": _, ...others } = headers
  return encoding === undefined ? headers : { ...others, "transfer-encoding": "chunked" }
}
