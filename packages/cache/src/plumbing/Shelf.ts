/** Where, and for how long, the entries of one cache are kept. */
import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import { InvalidCache } from "../CacheError.js"
import type { DoubleDelete, Mode, Options } from "../CachePolicy.js"

/** A cache's settings, checked and with their defaults. Times are in milliseconds. */
export interface Shelf {
  /** Names the cache in metrics. */
  readonly name: string
  /** An entry is read only through a shelf of the shape that stored it. An invalidation reaches every shape. */
  readonly shape: string
  readonly mode: Mode
  readonly max: number
  readonly memTtl: number
  readonly redisTtl: number
  readonly maxBytes: number
  readonly jitter: number
}

/** Redis takes no infinite TTL, and a century is as good. */
const longest = Duration.toMillis("36500 days")

const refuse = (cache: string, reason: string): never => {
  throw new InvalidCache({ cache, reason })
}

const count = (cache: string, setting: string, value: number) =>
  Number.isSafeInteger(value) && value > 0 ? value : refuse(cache, `${setting} must be a whole number above zero`)

const millis = (cache: string, setting: string, input: Duration.DurationInput) => {
  const value = Option.match(Duration.decodeUnknown(input), { onNone: () => 0, onSome: Duration.toMillis })
  return value > 0 ? Math.min(value, longest) : refuse(cache, `${setting} must be a duration above zero`)
}

/** Checks a cache's settings. Throws `InvalidCache`, since they are part of the program. */
export const make = (name: string, shape: string, options: Options): Shelf => {
  const { mode = "all", mem, redis, maxBytes = 2 ** 20, jitter = 0.1 } = options
  return {
    name,
    shape,
    mode: ["mem", "redis", "all"].includes(mode) ? mode : refuse(name, `mode must be "mem", "redis" or "all"`),
    max: count(name, "mem.max", mem?.max ?? 10_000),
    memTtl: millis(name, "mem.ttl", mem?.ttl ?? "10 minutes"),
    redisTtl: millis(name, "redis.ttl", redis?.ttl ?? "1 hour"),
    maxBytes: count(name, "maxBytes", maxBytes),
    jitter: jitter >= 0 && jitter < 1 ? jitter : refuse(name, "jitter must be at least 0 and below 1"),
  }
}

/** Whether a text is small enough to be stored. */
export const fits = ({ maxBytes }: Shelf, text: string): boolean =>
  text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes

/** How long one entry stays in a layer: its TTL, less jitter. */
export const lifetime = (shelf: Shelf, layer: "memTtl" | "redisTtl"): number =>
  Math.ceil(shelf[layer] * (1 - shelf.jitter * Math.random()))

/** The delay of a double delete in milliseconds, if it is on. Throws `InvalidCache`. */
export const doubleDeleteDelay = (name: string, setting: DoubleDelete = false): number | undefined =>
  setting === false ? undefined : millis(name, "doubleDelete", setting === true ? "3 seconds" : setting)
