import type * as Effect from "effect/Effect"
import type * as Stream from "effect/Stream"
import type * as Tracer from "effect/Tracer"
import type { Readable } from "node:stream"
import type { HttpResponse } from "../../HttpResponse.js"

/** A request, as each way of serving an app must present it. */
export interface Incoming {
  readonly method: string
  readonly url: string
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly remoteAddress: string | undefined
  readonly isEncrypted: boolean
  readonly source: unknown
  /** The span of a host that traces its requests itself, and so has read `traceparent` already. */
  readonly span?: Tracer.AnySpan | undefined
  /** Called at most once. Undefined if there is no body. */
  openBody(): Readable | undefined
  /** A short cut: the whole body, if it has arrived already. `openBody` is then not called. */
  takeBody?(): Uint8Array | undefined
}

/** Where the answer goes. One of `send` and `stream` is called, unless the request is dropped first. */
export interface Outgoing {
  /** Sends an answer that is complete. For HEAD, `body` only tells the length. */
  send(response: HttpResponse, body: string | Uint8Array | undefined): void
  /** Sends an answer as it is produced. If this fails or is interrupted, `drop` follows. */
  stream(response: HttpResponse, body: Stream.Stream<Uint8Array, unknown>): Effect.Effect<void, unknown>
  /** Gives the request up, so that the client can tell that what it got is not whole. */
  drop(): void
}
