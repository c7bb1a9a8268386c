/** The settings that named caches and models have in common. */
import type * as Duration from "effect/Duration"

/** Which layers a cache uses. With no Redis, every mode runs in memory. */
export type Mode = "mem" | "redis" | "all"

/** Where, and for how long, a cache keeps its entries. */
export interface Options {
  /** The default is `"all"`. */
  readonly mode?: Mode
  /** The defaults are 10,000 entries, for 10 minutes. */
  readonly mem?: { readonly max?: number; readonly ttl?: Duration.DurationInput }
  /** The default is an hour. */
  readonly redis?: { readonly ttl?: Duration.DurationInput }
  /** A value that is larger once encoded is returned, but not stored. The default is 1 MiB. */
  readonly maxBytes?: number
  /** The most by which an entry's TTL is shortened, so that entries don't expire together. The default is 0.1. */
  readonly jitter?: number
}

/** Whether to repeat each invalidation, and after how long. `true` means 3 seconds. */
export type DoubleDelete = boolean | Duration.DurationInput
