/** The cache's counters, which count for the whole process. A model's caches are `<model>.entity` and `<model>.query`. */
import * as Metric from "effect/Metric"
import { counterKey } from "./internal/telemetry/counters.js"

/** Where entries are kept. */
export type Tier = "mem" | "redis"

/** Gives the counter of one cache and layer. */
export type Counter = (cache: string, layer: Tier) => Metric.Metric.Counter<number>

const counter =
  (what: Parameters<typeof counterKey>[0]): Counter =>
  (cache, layer) =>
    Metric.fromMetricKey(counterKey(what, cache, layer))

/** Keys that a layer had. */
export const hits: Counter = counter("hits")

/** Keys that a layer didn't have. */
export const misses: Counter = counter("misses")

/** Times that a layer asked what is behind it. Misses that share a load, or are batched, count once. */
export const loads: Counter = counter("loads")

/** Changes that this process made to a cache. */
export const invalidations: Counter = counter("invalidations")
