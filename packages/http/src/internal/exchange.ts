import { WorkContext } from "@varve/core/plumbing/WorkContext"
import { parse as parseCookies } from "cookie"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Stream from "effect/Stream"
import type * as Tracer from "effect/Tracer"
import { randomUUID } from "node:crypto"
import type { Endpoint } from "../Endpoint.js"
import type { HttpError } from "../HttpError.js"
import type { Fields, HttpRequest } from "../HttpRequest.js"
import type { HttpResponse } from "../HttpResponse.js"
import { decodeForm, decodeJson, decodeText } from "./body/decode.js"
import { BodyReader } from "./body/reader.js"
import { clientAddress, forwarded } from "./forwarded.js"
import type { ResolvedLimits, Settings } from "./settings.js"
import type { Incoming } from "./transport/transport.js"
import { noFields } from "./urlEncoded.js"

const plainToken = /^[\w.:=+/@-]{1,128}$/
const origin = /^https?:\/\/[^/?]*\/?/i
const noParams: HttpRequest["params"] = Object.freeze(Object.create(null))

type Finish = (response: HttpResponse) => HttpResponse

/** One request under way. It is the request's `WorkContext` too, so one ambient value leads to both. */
export class Exchange extends WorkContext implements HttpRequest {
  readonly method: string
  readonly url: string
  readonly path: string
  readonly headers: HttpRequest["headers"]
  params = noParams
  query: Fields = noFields
  endpoint: Endpoint | undefined
  limits: ResolvedLimits
  /** Set while the request's fiber is being interrupted for taking too long: what to answer instead. */
  overdue: HttpError | undefined
  /** Whether the request was refused because too many are in flight. */
  isShed = false
  /** The fiber that the time limit interrupts. */
  fiberId: number | undefined
  /** The server span, if the app has a tracer. */
  span: Tracer.Span | undefined
  #finish: Finish | undefined
  #id: string | undefined
  #cookies: { readonly line: string; readonly parsed: HttpRequest["cookies"] } | undefined
  #body: BodyReader | undefined
  readonly #incoming: Incoming
  readonly #settings: Settings

  constructor(incoming: Incoming, settings: Settings) {
    super()
    this.#incoming = incoming
    this.#settings = settings
    this.limits = settings.limits
    this.method = incoming.method
    this.headers = incoming.headers
    this.url = incoming.url.startsWith("/") ? incoming.url : incoming.url.replace(origin, "/")
    const mark = this.url.indexOf("?")
    this.path = mark === -1 ? this.url : this.url.slice(0, mark)
  }

  get settings(): Settings {
    return this.#settings
  }

  get id(): string {
    const given = this.headers["x-request-id"]
    return (this.#id ??= given !== undefined && plainToken.test(given) ? given : randomUUID())
  }

  get host(): string {
    return forwarded(this.#incoming, this.#settings.trust, "x-forwarded-host") ?? this.headers["host"] ?? "localhost"
  }

  get protocol(): "http" | "https" {
    const told = forwarded(this.#incoming, this.#settings.trust, "x-forwarded-proto")?.toLowerCase()
    return (told === undefined ? this.#incoming.isEncrypted : told === "https") ? "https" : "http"
  }

  get clientAddress(): string | undefined {
    return clientAddress(this.#incoming, this.#settings.trust)
  }

  get cookies(): HttpRequest["cookies"] {
    // Adapted middleware may have changed the header since it was parsed.
    const line = this.headers["cookie"] ?? ""
    if (this.#cookies?.line !== line) this.#cookies = { line, parsed: parseCookies(line) }
    return this.#cookies.parsed
  }

  get isDraining(): boolean {
    return this.#settings.shutdown.isDraining
  }

  get source(): unknown {
    return this.#incoming.source
  }

  get hostSpan(): Tracer.AnySpan | undefined {
    return this.#incoming.span
  }

  get body(): BodyReader {
    return (this.#body ??= new BodyReader(this.#incoming, this.limits))
  }

  get bytes(): Effect.Effect<Uint8Array, HttpError> {
    return this.body.bytes
  }

  get stream(): Stream.Stream<Uint8Array, HttpError> {
    return this.body.stream
  }

  get text(): Effect.Effect<string, HttpError> {
    return Effect.flatMap(this.bytes, (bytes) => decodeText(bytes, this.headers["content-type"]))
  }

  get json(): Effect.Effect<unknown, HttpError> {
    return Effect.flatMap(this.bytes, (bytes) => decodeJson(bytes, this.headers["content-type"], this.limits.jsonDepth))
  }

  get form(): Effect.Effect<Fields, HttpError> {
    return Effect.flatMap(this.bytes, (bytes) => decodeForm(bytes, this.headers["content-type"]))
  }

  /** Sets the one last change to the answer, whatever that turns out to be. */
  finishWith(finish: Finish): void {
    this.#finish = finish
  }

  /** An answer as it is to be sent. */
  finish(response: HttpResponse): HttpResponse {
    return this.#finish === undefined ? response : this.#finish(response)
  }

  override unsafeEnd(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> | undefined {
    this.#body?.close()
    return super.unsafeEnd(exit)
  }
}
