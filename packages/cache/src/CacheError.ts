/** What the cache can fail with. Reads never fail: without the cache, they load. */
import * as Data from "effect/Data"

/** A change could not be made known to the other processes. It is safe to retry. */
export class CacheUnreachable extends Data.TaggedError("CacheUnreachable")<{
  readonly reason: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `The cache could not be changed: ${this.reason}. Other processes may serve the old value until it is back.`
  }
}

/** A cache's settings can't be used. */
export class InvalidCache extends Data.TaggedError("InvalidCache")<{
  readonly cache: string
  readonly reason: string
}> {
  override get message(): string {
    return `The settings of the cache "${this.cache}" are wrong: ${this.reason}.`
  }
}
