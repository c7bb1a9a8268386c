/** A finished answer: what middleware sees, and what a handler returns when JSON will not do. It is immutable. */
import * as Ambient from "@varve/core/plumbing/Ambient"
import { serialize } from "cookie"
import type * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Pipeable } from "effect/Pipeable"
import * as Stream from "effect/Stream"
import { CheckedResponse, checkStatus, jsonHeaders, mergeHeaders, toJson } from "./internal/response.js"

/** Headers by name. A list is sent as several lines. */
export type Headers = Readonly<Record<string, string | ReadonlyArray<string>>>

/** What follows the headers. */
export type Content = undefined | string | Uint8Array | Stream.Stream<Uint8Array, unknown>

/** A status, headers and a body. */
export interface HttpResponse extends Pipeable {
  readonly _tag: "HttpResponse"
  readonly status: number
  /** Names are in lower case. */
  readonly headers: Headers
  readonly body: Content
  /** The failure that this answer reports, if it reports one. It is never sent. */
  readonly cause?: Cause.Cause<unknown> | undefined
}

/** A cookie to set. Unless it says otherwise it has `Path=/`, `HttpOnly` and `SameSite=Lax`. */
export interface Cookie {
  /** Any text: it is percent-encoded. */
  readonly value: string
  /** With its unit, such as `"7 days"`. Zero removes the cookie. */
  readonly maxAge?: Exclude<Duration.DurationInput, number> | 0
  readonly expires?: Date
  readonly domain?: string
  readonly path?: string
  readonly httpOnly?: boolean
  readonly secure?: boolean
  readonly partitioned?: boolean
  readonly sameSite?: "strict" | "lax" | "none"
}

/** Everything about an answer but its body. A header that holds a line break is a defect, and is never sent. */
export interface Init {
  readonly status?: number
  readonly headers?: Headers
  readonly cookies?: Readonly<Record<string, string | Cookie>>
}

/** Whether a value is an `HttpResponse`. */
export const isHttpResponse = (value: unknown): value is HttpResponse => value instanceof CheckedResponse

const cookieLine = ([name, cookie]: [string, string | Cookie]): string => {
  const given: Cookie = typeof cookie === "string" ? { value: cookie } : cookie
  const { value, maxAge, path = "/", httpOnly = true, sameSite = "lax", ...attributes } = given
  const age = maxAge !== undefined && { maxAge: Math.ceil(Duration.toSeconds(maxAge)) }
  return serialize(name, value, { path, httpOnly, sameSite, ...attributes, ...age })
}

/** Replaces the status and the given headers, and adds the given cookies. */
export const modify: {
  (init: Init): (self: HttpResponse) => HttpResponse
  (self: HttpResponse, init: Init): HttpResponse
} = dual(2, (self: HttpResponse, { status = self.status, headers, cookies }: Init) => {
  const lines = cookies && { "set-cookie": Object.entries(cookies).map(cookieLine) }
  const merged = mergeHeaders(mergeHeaders(self.headers, headers), lines)
  return new CheckedResponse(checkStatus(status), merged, self.body, self.cause)
})

/** Replaces one header. For `set-cookie`, adds a line. */
export const setHeader: {
  (name: string, value: Headers[string]): (self: HttpResponse) => HttpResponse
  (self: HttpResponse, name: string, value: Headers[string]): HttpResponse
} = dual(3, (self: HttpResponse, name: string, value: Headers[string]) => modify(self, { headers: { [name]: value } }))

/** Takes one header away. */
export const removeHeader: {
  (name: string): (self: HttpResponse) => HttpResponse
  (self: HttpResponse, name: string): HttpResponse
} = dual(2, (self: HttpResponse, name: string) => {
  const { [name.toLowerCase()]: _, ...headers } = self.headers
  return new CheckedResponse(self.status, headers, self.body, self.cause)
})

/** Replaces the body, and drops any `content-length` that was set for the old one. */
export const setBody: {
  (body: Content): (self: HttpResponse) => HttpResponse
  (self: HttpResponse, body: Content): HttpResponse
} = dual(
  2,
  (self: HttpResponse, body: Content) =>
    new CheckedResponse(self.status, removeHeader(self, "content-length").headers, body, self.cause),
)

const make = (status: number, headers: Headers, body: Content, init: Init | undefined): HttpResponse => {
  const response = new CheckedResponse(status, headers, body)
  return init === undefined ? response : modify(response, init)
}

/** No body, and by default a 204. */
export const empty = (init?: Init): HttpResponse => make(204, {}, undefined, init)

/** A value as JSON, as it is: no `success` schema is applied. `Reply.make` applies it. */
export const json = (value: unknown, init?: Init): HttpResponse => make(200, jsonHeaders, toJson(value) ?? "null", init)

/** Plain text. */
export const text = (body: string, init?: Init): HttpResponse =>
  make(200, { "content-type": "text/plain; charset=utf-8" }, body, init)

/** A page. Nothing in it is escaped. */
export const html = (body: string, init?: Init): HttpResponse =>
  make(200, { "content-type": "text/html; charset=utf-8" }, body, init)

/** Bytes, by default as `application/octet-stream`. */
export const bytes = (body: Uint8Array, init?: Init): HttpResponse =>
  make(200, { "content-type": "application/octet-stream" }, body, init)

/** Sends the client elsewhere, by default with a 302. What a URL cannot hold is percent-encoded. */
export const redirect = (location: string | URL, init?: Init): HttpResponse =>
  make(302, { location: String(location).replace(/[^!-~]+/g, encodeURI) }, undefined, init)

/**
 * A body that is produced as fast as the client reads it, with the services, tenant and actor that hold here.
 * If the stream fails, the failure is logged and the connection is cut, so that no client takes a part for the whole.
 */
export const stream = <E, R>(
  body: Stream.Stream<Uint8Array | string, E, R>,
  init?: Init,
): Effect.Effect<HttpResponse, never, R> =>
  Effect.zipWith(Effect.context<R>(), Ambient.current, (context, ambient) => {
    const chunks = Stream.map(body, (chunk) => (typeof chunk === "string" ? Buffer.from(chunk) : chunk))
    const bound = Stream.unwrapScoped(Effect.as(Effect.locallyScoped(Ambient.ref, ambient), chunks))
    return make(200, { "content-type": "application/octet-stream" }, Stream.provideContext(bound, context), init)
  })
