import { type OutgoingHttpHeader, ServerResponse, STATUS_CODES } from "node:http"
import * as HttpResponse from "../../HttpResponse.js"
import { addVary } from "../vary.js"
import type { ExpressRequest } from "./expressRequest.js"

/** Node's response, which keeps what is written to it, with the members of Express's that middleware commonly calls. */
export class ExpressResponse extends ServerResponse {
  readonly locals: Record<string, unknown>
  readonly #chunks: Array<Uint8Array> = []
  readonly #onEnd: () => void

  constructor(request: ExpressRequest, onEnd: () => void) {
    super(request)
    this.locals = request.locals
    this.#onEnd = onEnd
    // Node remembers the headers that `writeHead` is given only if one has been set before.
    this.setHeader("x-unset", "").removeHeader("x-unset")
  }

  /** The status, the headers and the body so far. */
  toResponse(): HttpResponse.HttpResponse {
    const { "transfer-encoding": _, ...own } = this.getHeaders()
    const lines = Object.entries(own).map(([name, value]) => [name, Array.isArray(value) ? value : String(value)])
    const head = HttpResponse.empty({ status: this.statusCode, headers: Object.fromEntries(lines) })
    return this.#chunks.length === 0 ? head : HttpResponse.setBody(head, Buffer.concat(this.#chunks))
  }

  /** Takes on the status and headers of the rest. As in Express, those come later, and so replace the middleware's. */
  adopt({ status, headers }: HttpResponse.HttpResponse): void {
    this.statusCode = status
    for (const [name, value] of Object.entries(headers)) {
      if (name === "set-cookie") this.append(name, value)
      else if (name === "vary") this.vary(value)
      else this.setHeader(name, value)
    }
  }

  override write(...args: ReadonlyArray<unknown>): boolean {
    const [chunk, encoding] = args
    if (!this.headersSent) this.writeHead(this.statusCode)
    if (chunk instanceof Uint8Array) this.#chunks.push(chunk)
    if (typeof chunk === "string") {
      this.#chunks.push(Buffer.from(chunk, typeof encoding === "string" ? (encoding as BufferEncoding) : "utf8"))
    }
    const done = args.at(-1)
    if (typeof done === "function") process.nextTick(done)
    return true
  }

  override end(...args: ReadonlyArray<unknown>): this {
    if (this.finished) return this
    // Not `this.write`, which middleware may have wrapped.
    ExpressResponse.prototype.write.apply(this, [...args])
    this.finished = true
    this.#onEnd()
    return this
  }

  status(code: number): this {
    this.statusCode = code
    return this
  }

  get(name: string): OutgoingHttpHeader | undefined {
    return this.getHeader(name)
  }

  set(name: string | HttpResponse.Headers, value: HttpResponse.Headers[string] = ""): this {
    for (const entry of Object.entries(typeof name === "string" ? { [name]: value } : name)) this.setHeader(...entry)
    return this
  }

  header(name: string | HttpResponse.Headers, value?: HttpResponse.Headers[string]): this {
    return this.set(name, value)
  }

  append(name: string, value: HttpResponse.Headers[string]): this {
    return this.appendHeader(name, value)
  }

  vary(names: HttpResponse.Headers[string]): this {
    return this.setHeader("vary", addVary(this.toResponse(), names).headers["vary"]!)
  }

  send(body?: unknown): this {
    if (body === undefined) return this.end()
    if (typeof body === "string") return this.#endAs("text/html; charset=utf-8", body)
    return body instanceof Uint8Array ? this.#endAs("application/octet-stream", body) : this.json(body)
  }

  json(body: unknown): this {
    return this.#endAs("application/json; charset=utf-8", JSON.stringify(body))
  }

  sendStatus(code: number): this {
    return this.status(code).#endAs("text/plain; charset=utf-8", STATUS_CODES[code] ?? String(code))
  }

  redirect(...args: [location: string] | [status: number, location: string]): this {
    const [status, location] = args.length === 1 ? [302, ...args] : args
    return this.status(status).set(HttpResponse.redirect(location).headers).end()
  }

  #endAs(type: string, body: string | Uint8Array): this {
    if (!this.hasHeader("content-type")) this.setHeader("content-type", type)
    return this.end(body)
  }
}
