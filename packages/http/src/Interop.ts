/** Converts requests and responses to and from the Web's and `@effect/platform`'s. */
import * as HttpBody from "@effect/platform/HttpBody"
import type { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { HttpRequest } from "./HttpRequest.js"
import type { HttpResponse } from "./HttpResponse.js"
import * as requests from "./internal/foreignRequest.js"
import * as responses from "./internal/foreignResponse.js"
import { isStreamed } from "./internal/response.js"

/** A Web request. Its body is read only if asked for, and the handler can still read it afterwards. */
export const toWebRequest = (request: HttpRequest): Request => requests.toWeb(request, Stream.fromEffect(request.bytes))

/** A platform request. Its body is read only if asked for, and the handler can still read it afterwards. */
export const toPlatformRequest = (request: HttpRequest): HttpServerRequest =>
  requests.toPlatform(request, Stream.fromEffect(request.bytes))

/** Takes a Web response over. Its body stays a stream. */
export const fromWebResponse: (response: Response) => HttpResponse = responses.fromWeb

/** Takes a platform response over. */
export const fromPlatformResponse: (response: HttpServerResponse.HttpServerResponse) => HttpResponse =
  responses.fromPlatform

/** A Web response. A streamed body starts at once, in a fiber of its own, and stops if the response is cancelled. */
export const toWebResponse = (response: HttpResponse): Effect.Effect<Response> => {
  const { body } = response
  return isStreamed(body)
    ? Effect.map(Stream.toReadableStreamEffect(body), (readable) => responses.toWeb(response, readable))
    : Effect.sync(() => responses.toWeb(response, body))
}

/** A platform response. It holds one line of each header, so a list is joined with commas. */
export const toPlatformResponse = (response: HttpResponse): HttpServerResponse.HttpServerResponse => {
  const { status, headers, body } = response
  const { "set-cookie": cookies = [], ...others } = headers
  const lines = Object.fromEntries(Object.entries(others).map(([name, value]) => [name, [value].flat().join(", ")]))
  const head = HttpServerResponse.empty({ status, headers: lines, cookies: responses.toPlatformCookies(cookies) })
  if (body === undefined) return head
  const type = lines["content-type"]
  const content = isStreamed(body) ? HttpBody.stream(body, type) : HttpBody.uint8Array(Buffer.from(body), type)
  return HttpServerResponse.setBody(head, content)
}
