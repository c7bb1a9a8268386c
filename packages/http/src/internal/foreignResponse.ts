import * as Cookies from "@effect/platform/Cookies"
import type { HttpServerResponse } from "@effect/platform/HttpServerResponse"
import { identity } from "effect/Function"
import * as Stream from "effect/Stream"
import { Readable } from "node:stream"
import type { Content, Headers, HttpResponse } from "../HttpResponse.js"
import { CheckedResponse, checkStatus, isBodiless, mergeHeaders } from "./response.js"

const platformId = Symbol.for("@effect/platform/HttpServerResponse")

/** Whether a value is the platform's response. */
export const isPlatformResponse = (value: object): value is HttpServerResponse => platformId in value

const make = (status: number, headers: Headers, cookies: ReadonlyArray<string>, body: Content) => {
  // How the message is framed is the business of whoever sends it on.
  const { "transfer-encoding": _, ...kept } = mergeHeaders({}, headers)
  return new CheckedResponse(
    checkStatus(status),
    cookies.length === 0 ? kept : mergeHeaders(kept, { "set-cookie": cookies }),
    body,
  )
}

/** The body stays a stream. */
export const fromWeb = (response: Response): HttpResponse => {
  const { "set-cookie": _, ...headers } = Object.fromEntries(response.headers)
  if (response.type !== "default") {
    // It came from `fetch`, which has decompressed the body, and its connection was another one.
    for (const name of ["content-encoding", "content-length", "connection", "keep-alive"]) delete headers[name]
  }
  const { body } = response
  const content = body === null ? undefined : Stream.fromReadableStream(() => body, identity)
  return make(response.status, headers, response.headers.getSetCookie(), content)
}

const contentOf = ({ body }: HttpServerResponse): Pick<HttpResponse, "headers" | "body"> => {
  if (body._tag === "Empty") return { headers: {}, body: undefined }
  if (body._tag === "Stream") return { headers: {}, body: body.stream }
  const raw = body._tag === "FormData" ? body.formData : body.body
  if (typeof raw === "string" || raw instanceof Uint8Array) return { headers: {}, body: raw }
  if (raw instanceof Readable)
    return { headers: {}, body: Stream.fromAsyncIterable<Uint8Array, unknown>(raw, identity) }
  return fromWeb(raw instanceof Response ? raw : new Response(raw as BodyInit))
}

/** Takes each kind of body that the platform's Node server does. */
export const fromPlatform = (response: HttpServerResponse): HttpResponse => {
  const { headers, body } = contentOf(response)
  const status =
    response.body._tag === "Raw" && response.body.body instanceof Response ? response.body.body.status : response.status
  return make(status, { ...headers, ...response.headers }, Cookies.toSetCookieHeaders(response.cookies), body)
}

/** The platform keeps one cookie of a name, but two may differ in path or domain. Earlier ones get keys of their own. */
export const toPlatformCookies = (lines: Headers[string]): Cookies.Cookies => {
  const all = [lines].flat().flatMap((line) => Object.values(Cookies.fromSetCookie(line).cookies))
  const keyOf = (name: string, i: number) =>
    all.slice(i + 1).some((later) => later.name === name) ? `${name};${i}` : name
  return Cookies.fromReadonlyRecord(Object.fromEntries(all.map((cookie, i) => [keyOf(cookie.name, i), cookie])))
}

/** A Web response with the given content in place of the response's own. */
export const toWeb = (
  { status, headers }: Pick<HttpResponse, "status" | "headers">,
  body: string | Uint8Array | ReadableStream | undefined,
): Response => {
  const lines = Object.entries(headers).flatMap(([name, value]) =>
    [value].flat().map((line): [string, string] => [name, line]),
  )
  // As bytes, since text would be given a content type that the app did not set.
  const content = typeof body === "string" ? Buffer.from(body) : body
  return new Response(isBodiless(status) ? undefined : (content as BodyInit | undefined), { status, headers: lines })
}
