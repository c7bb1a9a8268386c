/** What one request may cost. */
import type { DurationInput } from "effect/Duration"

/** The limits that a single route can replace. `Infinity` lifts one. */
export interface RouteLimits {
  /** Bytes of body, counted as they arrive and again after decompression. Beyond it: 413. */
  readonly bodyBytes?: number
  /** How long middleware and handler have to begin an answer. Then they are interrupted: 503. */
  readonly handlerTime?: DurationInput
}

/** The limits of an app, however it is served. */
export interface Limits extends RouteLimits {
  /** How deeply JSON may nest. Beyond it: 400. */
  readonly jsonDepth?: number
  /** Fields and files in one multipart body. Beyond it: 413. */
  readonly parts?: number
  /** How long a sender may pause in the middle of a body. Then: 408. */
  readonly bodyPause?: DurationInput
  /** Requests that have not begun their answer. Beyond it: 503 with `Retry-After`. */
  readonly inFlight?: number
}

/** The further limits of Varve's own server, which reads the sockets. */
export interface ServerLimits extends Limits {
  /** Bytes of request line and headers. Beyond it: 431. */
  readonly headerBytes?: number
  /** How long a sender has to finish its headers. Then: 408. */
  readonly headerTime?: DurationInput
  /** How long an idle connection stays open. Keep it above that of a load balancer in front. */
  readonly keepAlive?: DurationInput
}

/** What holds unless an option says otherwise. */
export const defaults: Required<ServerLimits> = {
  bodyBytes: 10 * 1024 * 1024,
  handlerTime: "30 seconds",
  jsonDepth: 128,
  parts: 1000,
  bodyPause: "10 seconds",
  inFlight: 1024,
  headerBytes: 16 * 1024,
  headerTime: "10 seconds",
  keepAlive: "72 seconds",
}
