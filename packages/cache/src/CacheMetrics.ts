/** The cache's counters. A model's caches are named `<model>.entity` and `<model>.query`. */
import * as Metric from "effect/Metric"
import * as MetricKey from "effect/MetricKey"
import * as MetricLabel from "effect/MetricLabel"

/** Where entries are kept. */
export type Layer = "mem" | "redis"

/** Gives the counter of one cache and layer. */
export type Counter = (cache: string, layer: Layer) => Metric.Metric.Counter<number>

// Labels in the key, unlike those of `Metric.tagged`, cost nothing for each update.
const counter =
  (name: string, description: string): Counter =>
  (cache, layer) =>
    Metric.fromMetricKey(
      MetricKey.taggedWithLabels(MetricKey.counter(name, { description, incremental: true }), [
        MetricLabel.make("cache", cache),
        MetricLabel.make("layer", layer),
      ]),
    )

/** Keys that a layer had. */
export const hits: Counter = counter("varve_cache_hits", "Keys that a cache layer had")

/** Keys that a layer didn't have. */
export const misses: Counter = counter("varve_cache_misses", "Keys that a cache layer did not have")

/** Times that a layer asked what is behind it. Misses that share a load, or are batched, count once. */
export const loads: Counter = counter("varve_cache_loads", "Times that a cache layer asked what is behind it")

/** Changes that this process made to a cache. */
export const invalidations: Counter = counter("varve_cache_invalidations", "Changes made to a cache layer")
