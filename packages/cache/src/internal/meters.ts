import * as CacheMetrics from "../CacheMetrics.js"

/** Adds to the counters of one cache and layer, outside any fiber. */
export type Meters = Record<"hits" | "misses" | "loads" | "invalidations", (count: number) => void>

const noLabels: [] = []

/** Makes the meters of one cache and layer. */
export const makeMeters = (cache: string, layer: CacheMetrics.Layer): Meters => {
  const meter = (counter: CacheMetrics.Counter) => {
    const metric = counter(cache, layer)
    return (count: number) => metric.unsafeUpdate(count, noLabels)
  }
  const { hits, misses, loads, invalidations } = CacheMetrics
  return { hits: meter(hits), misses: meter(misses), loads: meter(loads), invalidations: meter(invalidations) }
}
