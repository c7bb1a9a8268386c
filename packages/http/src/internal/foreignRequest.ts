import * as HttpServerRequest from "@effect/platform/HttpServerRequest"
import * as Stream from "effect/Stream"
import type { HttpRequest } from "../HttpRequest.js"

/** Reads nothing until its own reader asks, and fails with the body's own error. */
export const relay = (open: () => ReadableStreamDefaultReader<Uint8Array>): ReadableStream<Uint8Array> => {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  return new ReadableStream(
    {
      pull: async (controller) => {
        const { done, value } = await (reader ??= open()).read()
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel: (reason) => reader?.cancel(reason),
    },
    { highWaterMark: 0 },
  )
}

const readableOf = (body: Stream.Stream<Uint8Array, unknown>) => relay(() => Stream.toReadableStream(body).getReader())

/** The request as the Web's, with the given body, which is decompressed already. */
export const toWeb = (request: HttpRequest, body: Stream.Stream<Uint8Array, unknown>): Request => {
  const { method, protocol, host, url } = request
  const headers = new Headers(request.headers as Record<string, string>)
  if (headers.has("content-encoding")) for (const name of ["content-encoding", "content-length"]) headers.delete(name)
  // The host is the client's text: it must not get to choose the path.
  const isSound = /^[\w.:[\]-]+$/.test(host) && URL.canParse(`http://${host}`)
  const target = `${protocol}://${isSound ? host : "localhost"}${url.startsWith("/") ? url : "/"}`
  // The constructor refuses this method, which any client can send.
  if (method === "TRACE") return Object.defineProperty(new Request(target, { headers }), "method", { value: method })
  const content = method === "GET" || method === "HEAD" ? {} : { body: readableOf(body), duplex: "half" }
  return new Request(target, { method, headers, ...content })
}

/** The request as the platform's. */
export const toPlatform = (
  request: HttpRequest,
  body: Stream.Stream<Uint8Array, unknown>,
  url: string = request.url,
): HttpServerRequest.HttpServerRequest => {
  const remoteAddress = request.clientAddress
  return HttpServerRequest.fromWeb(toWeb(request, body)).modify({ url, ...(remoteAddress && { remoteAddress }) })
}
