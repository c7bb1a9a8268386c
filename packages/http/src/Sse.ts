/** Server-sent events. */
import { toDelay } from "@varve/core/plumbing/RealTime"
import type { DurationInput } from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as HttpRequest from "./HttpRequest.js"
import * as HttpResponse from "./HttpResponse.js"
import { Exchange } from "./internal/exchange.js"
import { toJson } from "./internal/response.js"

/** One event. Data that is text is sent as it is, and anything else as JSON. */
export interface Event<out A = unknown> {
  readonly data: A
  readonly event?: string
  /** What a client that reconnects sends back as `last-event-id`. */
  readonly id?: string | number
  /** How long a client waits before it reconnects. */
  readonly retry?: DurationInput
}

/** Options of `response`. */
export interface Options<A, I, R> extends HttpResponse.Init {
  /** Encodes each event's data, as a route's `success` schema does its value. */
  readonly schema?: Schema.Schema<A, I, R>
  /** How often a comment is sent, so that proxies keep a quiet stream open. By default every 15 seconds. */
  readonly heartbeat?: DurationInput
}

const line = (name: string, value: string | number | undefined): string => {
  if (value === undefined) return ""
  if (/[\r\n]/.test(String(value))) throw new TypeError(`An event's ${name} cannot hold a line break.`)
  return `${name}: ${value}\n`
}

const format = ({ event, id, retry }: Event, data: unknown): string => {
  const text = typeof data === "string" ? data : (toJson(data) ?? "")
  const lines = text.split(/\r\n|\r|\n/).map((part) => line("data", part))
  const wait = retry === undefined ? undefined : toDelay(retry)
  return `${line("event", event)}${line("id", id)}${line("retry", wait)}${lines.join("")}\n`
}

const shutdown = Effect.flatMap(HttpRequest.current, (request) => {
  const exchange = Option.getOrUndefined(request)
  return exchange instanceof Exchange ? exchange.settings.shutdown.began.await : Effect.never
})

/**
 * Answers with a stream of events. It ends as soon as the server begins to shut down, so that clients reconnect to
 * another, and it is interrupted when the client leaves.
 *
 * @example
 * ```ts
 * import { Route, Sse } from "@varve/http"
 * import { Stream } from "effect"
 *
 * Route.get("/ticks", { produces: "text/event-stream" }, () => Sse.response(Stream.as(Stream.tick(1000), { data: "tick" })))
 * ```
 */
export const response = <A, E, R, I = A, R2 = never>(
  events: Stream.Stream<Event<A>, E, R>,
  options: Options<A, I, R2> = {},
): Effect.Effect<HttpResponse.HttpResponse, never, R | R2> => {
  const { schema, heartbeat = "15 seconds", ...init } = options
  const encode: (data: A) => Effect.Effect<unknown, unknown, R2> = schema ? Schema.encode(schema) : Effect.succeed
  const comments = Stream.repeatEffect(Effect.as(Effect.sleep(heartbeat), ":\n\n"))
  const body = events.pipe(
    Stream.mapEffect((event) => Effect.map(encode(event.data), (data) => format(event, data))),
    Stream.merge(comments, { haltStrategy: "left" }),
    Stream.interruptWhen(shutdown),
  )
  const headers = { "content-type": "text/event-stream", "cache-control": "no-cache", "x-accel-buffering": "no" }
  return HttpResponse.stream(body, { ...init, headers: { ...headers, ...init.headers } })
}
