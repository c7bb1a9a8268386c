import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { Readable } from "node:stream"
import type { App, Fetch, ServeOptions } from "../../App.js"
import type * as HttpResponse from "../../HttpResponse.js"
import type { InvalidApp } from "../../StartError.js"
import { toWeb } from "../foreignResponse.js"
import { type Dispatcher, makeDispatcher } from "../pipeline/dispatcher.js"
import { isBodiless } from "../response.js"
import type { Incoming, Outgoing } from "./transport.js"

const incomingOf = (request: Request, remoteAddress: string | undefined): Incoming => {
  const { host, pathname, search, protocol } = new URL(request.url)
  return {
    method: request.method,
    url: pathname + search,
    headers: { host, ...Object.fromEntries(request.headers) },
    remoteAddress,
    isEncrypted: protocol === "https:",
    source: request,
    openBody: () => (request.body === null ? undefined : Readable.fromWeb(request.body as never)),
  }
}

/** Hands a stream over as its reader asks for it. It runs in the caller's fiber, so the request outlasts it. */
const pump = (
  body: Stream.Stream<Uint8Array, unknown>,
  begin: (readable: ReadableStream<Uint8Array>) => void,
  cancel: () => void,
): Effect.Effect<void, unknown> =>
  Effect.suspend(() => {
    const wanted = Effect.unsafeMakeLatch()
    let reader: ReadableStreamDefaultController<Uint8Array> | undefined
    begin(
      new ReadableStream<Uint8Array>({
        start: (controller) => void (reader = controller),
        pull: () => wanted.unsafeOpen(),
        cancel: () => {
          reader = undefined
          cancel()
        },
      }),
    )
    const write = (chunk: Uint8Array) =>
      Effect.map(wanted.await, () => {
        wanted.unsafeClose()
        reader?.enqueue(chunk)
      })
    return Effect.onExit(Stream.runForEach(body, write), (exit) =>
      Effect.sync(() =>
        Exit.isSuccess(exit) ? reader?.close() : reader?.error(new Error("The response was cut short.")),
      ),
    )
  })

/** An answer as a host takes it over. */
export interface Handover extends Pick<HttpResponse.HttpResponse, "status" | "headers"> {
  readonly body: string | Uint8Array | ReadableStream<Uint8Array> | undefined
}

/** Runs one request, and gives its answer as soon as that begins. It rejects if the request is abandoned first. */
export const respond = (dispatcher: Dispatcher, incoming: Incoming, signal: AbortSignal): Promise<Handover> =>
  new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const outgoing: Outgoing = {
      send: ({ status, headers }, whole) => {
        const body = isBodiless(status) ? undefined : whole
        const length = body !== undefined && { "content-length": `${Buffer.byteLength(body)}` }
        resolve({ status, headers: { ...headers, ...length }, body: incoming.method === "HEAD" ? undefined : body })
      },
      stream: ({ status, headers }, chunks) => pump(chunks, (body) => resolve({ status, headers, body }), abandon),
      drop: () => reject(signal.reason ?? new Error("The app was shut down before it answered.")),
    }
    const abandon = () => run.abandon()
    const run = dispatcher.dispatch(incoming, outgoing)
    if (run.isOver) return
    signal.addEventListener("abort", abandon)
    run.whenOver(() => signal.removeEventListener("abort", abandon))
  })

/** An app as a Web `fetch` handler. */
export const makeFetch = <R>(app: App<R>, options: ServeOptions): Effect.Effect<Fetch, InvalidApp, R | Scope.Scope> =>
  Effect.map(
    makeDispatcher(app, options),
    (dispatcher): Fetch =>
      (request, sender) =>
        respond(dispatcher, incomingOf(request, sender?.remoteAddress), request.signal).then((answer) =>
          toWeb(answer, answer.body),
        ),
  )
