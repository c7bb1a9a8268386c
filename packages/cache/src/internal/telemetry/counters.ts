import * as MetricKey from "effect/MetricKey"
import * as MetricLabel from "effect/MetricLabel"

const descriptions = {
  hits: "Keys that a cache layer had",
  misses: "Keys that a cache layer did not have",
  loads: "Times that a cache layer asked what is behind it",
  invalidations: "Changes made to a cache layer",
}

/** Names one of the counters that each layer of each cache has. */
export const counterKey = (
  what: "hits" | "misses" | "loads" | "invalidations",
  cache: string,
  layer: string,
): MetricKey.MetricKey.Counter<number> =>
  MetricKey.taggedWithLabels(
    MetricKey.counter(`varve_cache_${what}_total`, { description: descriptions[what], incremental: true }),
    [MetricLabel.make("cache", cache), MetricLabel.make("layer", layer)],
  )
