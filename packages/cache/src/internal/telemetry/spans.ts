/** The cache's spans. They count keys and tags, and never hold one. */
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import type { Shelf } from "../../plumbing/Shelf.js"
import type { Answers, Change, Load } from "../../plumbing/Store.js"

/** Runs a read in a span. A load's spans are the children of the read that began it. */
export const tracedFetch = <E, R>(
  shelf: Shelf,
  load: Load<E, R>,
  fetch: (load: Load<E, R>) => Effect.Effect<Answers, E, R>,
): Effect.Effect<Answers, E, R> =>
  Tracing.inSpan("cache.read", { attributes: { "varve.cache.name": shelf.name } }, (span) => {
    let hasLoaded = false
    const fetching = Effect.suspend(() => fetch((slots) => ((hasLoaded = true), load(slots))))
    return Effect.tap(fetching, (answers) => {
      const tiers = answers.map((found) => found?.tier)
      const isHit = !tiers.includes(undefined)
      span.attribute("varve.cache.keys", answers.length)
      span.attribute("varve.cache.hit", isHit)
      if (isHit) span.attribute("varve.cache.layer", tiers.includes("redis") ? "redis" : "mem")
      else span.attribute("varve.cache.shared_load", !hasLoaded)
    })
  })

/** Runs an invalidation in a span, which lasts until no node can serve what it invalidated. */
export const tracedWrite = <E>(
  { caches = [], keys, tags }: Change,
  write: Effect.Effect<void, E>,
  isSuspending: () => boolean,
): Effect.Effect<void, E> => {
  const attributes = { "varve.cache.names": caches, "varve.cache.keys": keys.length, "varve.cache.tags": tags.length }
  // An interruption must not come between a commit and its invalidation.
  return Effect.uninterruptible(
    Tracing.inSpan("cache.invalidate", { attributes }, (span) =>
      Effect.tap(write, () => span.attribute("varve.cache.fenced", isSuspending())),
    ),
  )
}
