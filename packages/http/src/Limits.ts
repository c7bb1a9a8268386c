/** What one request may cost. */
import type { DurationInput } from "effect/Duration"

/** The limits that a single route can replace. `Infinity` lifts one. */
export interface RouteLimits {
  /** Bytes of body, counted as they arrive and again after decompression. By default 10 MiB. Beyond it: 413. */
  readonly bodyBytes?: number
  /** How long middleware and handler have to begin an answer, by default 30 seconds. Then they are interrupted: 503. */
  readonly handlerTimeout?: DurationInput
}

/** The limits of an app, however it is served. */
export interface Limits extends RouteLimits {
  /** How deeply JSON may nest, by default 128 levels. Beyond it: 400. */
  readonly jsonDepth?: number
  /** Fields and files in one multipart body, by default 1,000. Beyond it: 413. */
  readonly parts?: number
  /** How long a sender may pause in the middle of a body, by default 10 seconds. Then: 408. */
  readonly bodyIdleTimeout?: DurationInput
  /** Requests that have not begun their answer, by default 1,024. Beyond it: 503 with `Retry-After`. */
  readonly inFlight?: number
}

/** The further limits of Varve's own server, which reads the sockets. */
export interface ServerLimits extends Limits {
  /** Bytes of request line and headers, by default 16 KiB. Beyond it: 431. */
  readonly headerBytes?: number
  /** How long a sender has to finish its headers, by default 10 seconds. Then: 408. */
  readonly headersTimeout?: DurationInput
  /** How long an idle connection stays open, by default 72 seconds. Keep it above that of a load balancer in front. */
  readonly keepAliveTimeout?: DurationInput
}
