import type * as HttpApp from "@effect/platform/HttpApp"
import { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { IncomingMessage } from "node:http"
import { Readable } from "node:stream"
import { TLSSocket } from "node:tls"
import type { App, ServeOptions } from "../../App.js"
import { toPlatformResponse } from "../../Interop.js"
import type { InvalidApp } from "../../StartError.js"
import { type Dispatcher, makeDispatcher } from "../pipeline/dispatcher.js"
import { CheckedResponse } from "../response.js"
import { discardRest, hasBody, plainAddress } from "./node.js"
import type { Incoming } from "./transport.js"
import { respond } from "./web.js"

const bodyOf = (request: HttpServerRequest): Readable | undefined => {
  const { source } = request
  if (source instanceof IncomingMessage) return hasBody(source) ? source : undefined
  if (source instanceof Request && source.body === null) return undefined
  return Readable.from(Stream.toAsyncIterable(request.stream), { objectMode: false })
}

const incomingOf = (request: HttpServerRequest, span: Incoming["span"]): Incoming => {
  const { source } = request
  const url = source instanceof Request ? new URL(source.url) : undefined
  return {
    method: request.method,
    url: request.url,
    headers: { ...(url && { host: url.host }), ...Object.fromEntries(Object.entries(request.headers)) },
    remoteAddress: plainAddress(Option.getOrUndefined(request.remoteAddress)),
    isEncrypted: source instanceof IncomingMessage ? source.socket instanceof TLSSocket : url?.protocol === "https:",
    source: request,
    span,
    openBody: () => bodyOf(request),
  }
}

/** A host with no tracer still makes spans, which go nowhere. */
const hostSpan = Effect.withFiberRuntime<Incoming["span"]>((fiber) =>
  Effect.succeed(Tracing.isOn(fiber) ? fiber.currentSpan : undefined),
)

const serve = Effect.fnUntraced(function* (dispatcher: Dispatcher) {
  const request = yield* HttpServerRequest
  const node = request.source instanceof IncomingMessage ? request.source : undefined
  // The host's Scope lasts until the answer is sent, or never will be.
  const leaving = new AbortController()
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      leaving.abort()
      if (node !== undefined) discardRest(node)
    }),
  )
  const incoming = incomingOf(request, yield* hostSpan)
  const answer = Effect.promise(() => respond(dispatcher, incoming, leaving.signal))
  const { status, headers, body } = yield* Effect.interruptible(answer)
  if (!(body instanceof ReadableStream)) return toPlatformResponse(new CheckedResponse(status, headers, body))
  // The platform's Node server would end a failed stream as if it were complete.
  const cut = () => Effect.sync(() => node?.socket.destroy())
  const chunks = Stream.tapError(
    Stream.fromReadableStream<Uint8Array, unknown>(() => body, identity),
    cut,
  )
  return toPlatformResponse(new CheckedResponse(status, headers, chunks))
})

/** An app as a platform `HttpApp`. */
export const makeHttpApp = <R>(
  app: App<R>,
  options: ServeOptions,
): Effect.Effect<HttpApp.Default<never, Scope.Scope>, InvalidApp, R | Scope.Scope> =>
  Effect.map(makeDispatcher(app, options), serve)
