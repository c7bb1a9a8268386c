import type * as Duration from "effect/Duration"
import type * as Redacted from "effect/Redacted"
import type { ConnectionOptions } from "node:tls"

/** How the nodes of a cache keep each other current. */
export interface Settings {
  /**
   * How long a node serves entries without hearing from the others, and so how long a write may have to wait for one
   * that has stopped. Every process needs the same. The default is 1 second.
   */
  readonly lease?: Duration.DurationInput
  /** With `"bounded"`, a write doesn't wait for other nodes, which may lag by a lease. The default is `"strict"`. */
  readonly consistency?: "strict" | "bounded"
}

/** What `layerRedis` takes. */
export interface RedisOptions extends Settings {
  /** `redis://user:password@host:6379/0`, or `rediss://` for TLS. */
  readonly url: string | Redacted.Redacted
  /** Begins every key. Apps that share a Redis each need their own. The default is `"varve"`. */
  readonly namespace?: string
  /** How long Redis may take to answer before it counts as down. The default is 500 milliseconds. */
  readonly timeout?: Duration.DurationInput
  /** `true`, or Node's TLS options, to use TLS whatever the URL says. */
  readonly tls?: boolean | ConnectionOptions
}
