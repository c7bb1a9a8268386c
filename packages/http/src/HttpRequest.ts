/** The request as it arrived, before any casting or validation. */
import * as Ambient from "@varve/core/plumbing/Ambient"
import type { WorkContext } from "@varve/core/plumbing/WorkContext"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Stream from "effect/Stream"
import type { Endpoint } from "./Endpoint.js"
import type { HttpError } from "./HttpError.js"
import { Exchange } from "./internal/exchange.js"

/** The fields of a query or a form. A key that is repeated, or written `key[]`, has a list. */
export type Fields = Readonly<Record<string, string | ReadonlyArray<string>>>

/** What handlers, middleware and extractors are given as `request`. Each member is worked out on first use. */
export interface HttpRequest {
  /** The sender's `x-request-id` if that is a plain token of at most 128 characters, or else a new UUID. */
  readonly id: string
  readonly method: string
  /** The path and query, as sent. */
  readonly url: string
  /** The path, as sent. */
  readonly path: string
  /** The host and port that the client asked for: `x-forwarded-host`, if a trusted proxy sent it. */
  readonly host: string
  /** From `x-forwarded-proto`, if a trusted proxy sent it. */
  readonly protocol: "http" | "https"
  /** The nearest address that is not a trusted proxy's. Undefined if the host of a `fetch` handler gave none. */
  readonly clientAddress: string | undefined
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly cookies: Readonly<Record<string, string | undefined>>
  /** The path's parameters, percent-decoded. A wildcard's is `"*"`. */
  readonly params: Readonly<Record<string, string | undefined>>
  /** Empty if the query's percent-encoding is bad, for which the request is refused. */
  readonly query: Fields
  /** The route that matched, if one did. */
  readonly endpoint: Endpoint | undefined
  /** Whether the server has begun to shut down. */
  readonly isDraining: boolean
  /** What the host handed over: Node's `IncomingMessage`, a Web `Request` or a platform `HttpServerRequest`. */
  readonly source: unknown
  /** The body, decompressed. It is read once and kept, so `bytes`, `text`, `json` and `form` can be used freely. */
  readonly bytes: Effect.Effect<Uint8Array, HttpError>
  /** The body in its declared charset, or else in UTF-8. */
  readonly text: Effect.Effect<string, HttpError>
  /** The body as JSON, whatever its content type. Undefined if it is empty. */
  readonly json: Effect.Effect<unknown, HttpError>
  /** The body as a URL-encoded form, whatever its content type. */
  readonly form: Effect.Effect<Fields, HttpError>
  /** The body as it arrives, decompressed. Nothing is kept, so nothing can read it afterwards. */
  readonly stream: Stream.Stream<Uint8Array, HttpError>
}

const requestOf = (context: WorkContext | undefined): Option.Option<HttpRequest> => {
  if (context === undefined) return Option.none()
  return context instanceof Exchange ? Option.some(context) : requestOf(context.parent)
}

/** The request that the current work belongs to, for code far from the handler, such as a per-context service. */
export const current: Effect.Effect<Option.Option<HttpRequest>> = Effect.map(Ambient.current, ({ context }) =>
  requestOf(context),
)
