import { Cache } from "@varve/cache/Cache"
import * as NamedCache from "@varve/cache/NamedCache"
import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Blueprint } from "../datasource/blueprint.js"

/** Which users have written lately, and through which writer. Every node sees the same marks. */
export interface Marks {
  readonly set: (actor: string, writer: string) => Effect.Effect<void>
  /** `Unknown` when the cache can't vouch that there is no mark. */
  readonly lookup: (actor: string) => Effect.Effect<NamedCache.Lookup<string>>
}

/** With more recent writers than this and no Redis, marks are evicted, and every user reads from a writer. */
const mostInMemory = 20_000

/** Keeps the marks in the app's cache. */
export const makeMarks = ({ datasource, readYourWrites: ttl }: Blueprint): Effect.Effect<Marks, never, Cache> =>
  Effect.map(Cache, (cache) => {
    const marks = NamedCache.make(`varve/wrote/${datasource.replace(/[^\w.-]/g, "_")}`, {
      key: Schema.String,
      value: Schema.String,
      mem: { ttl, max: mostInMemory },
      redis: { ttl },
      jitter: 0,
      perTenant: false,
    })
    // The write has been made, so its mark must not wait for a transaction on some other datasource.
    const atOnce = <A, E>(effect: Effect.Effect<A, E, Cache>) =>
      Ambient.locally(Effect.provideService(effect, Cache, cache), { units: [] })
    return {
      set: (actor, writer) =>
        Effect.catchAll(atOnce(marks.set(actor, writer)), ({ message }) => Tracing.offSpan(Effect.logWarning(message))),
      lookup: (actor) => atOnce(marks.lookup(actor)),
    }
  })
