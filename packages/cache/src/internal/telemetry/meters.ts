import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import * as MetricKey from "effect/MetricKey"
import type * as MetricKeyType from "effect/MetricKeyType"
import * as MetricLabel from "effect/MetricLabel"
import type * as Scope from "effect/Scope"
import type * as CacheMetrics from "../../CacheMetrics.js"
import { counterKey } from "./counters.js"

/** Updates one metric, outside any fiber. */
export type Meter = (value: number) => void

/** The counters of one cache and layer. */
export type Meters = Record<"hits" | "misses" | "loads" | "invalidations", Meter>

type Key = MetricKey.MetricKey<MetricKeyType.MetricKeyType<number, unknown>>

// A Metric's own `unsafeUpdate` looks its key up on every call.
const meterOf = (key: Key): Meter => Metric.globalMetricRegistry.get(key).update

/** Makes the meters of one cache and layer. */
export const makeMeters = (cache: string, layer: CacheMetrics.Tier): Meters => {
  const meter = (what: keyof Meters) => meterOf(counterKey(what, cache, layer))
  return { hits: meter("hits"), misses: meter("misses"), loads: meter("loads"), invalidations: meter("invalidations") }
}

const ofRealm = (key: Key, realm: string) =>
  meterOf(MetricKey.taggedWithLabels(key, [MetricLabel.make("realm", realm)]))

const raises = MetricKey.counter("varve_cache_fence_raises_total", {
  description: "Times that this process suspended every cache, because it could not invalidate them",
  incremental: true,
})
const trusted = MetricKey.gauge("varve_cache_trusted", { description: "1 while this process may serve cached entries" })
const suspended = MetricKey.gauge("varve_cache_suspended", { description: "1 while a writer has suspended caching" })

/** Counts the raises of one realm's fence. */
export const fenceRaises = (realm: string): Meter => ofRealm(raises, realm)

/** Keeps a realm's gauges current until the scope closes. Trust runs out with no event, so they are sampled. */
export const watchStanding = (
  realm: string,
  everyMillis: number,
  standing: () => { readonly isTrusted: boolean; readonly isSuspended: boolean },
): Effect.Effect<unknown, never, Scope.Scope> => {
  const [setTrusted, setSuspended] = [ofRealm(trusted, realm), ofRealm(suspended, realm)]
  const show = ({ isTrusted, isSuspended } = standing()) => {
    setTrusted(Number(isTrusted))
    setSuspended(Number(isSuspended))
  }
  return Effect.acquireRelease(
    Effect.sync(() => (show(), setInterval(show, everyMillis).unref())),
    (timer) => Effect.sync(() => (clearInterval(timer), show({ isTrusted: false, isSuspended: false }))),
  )
}
