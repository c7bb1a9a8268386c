import * as Metric from "effect/Metric"
import * as MetricBoundaries from "effect/MetricBoundaries"
import type * as MetricHook from "effect/MetricHook"
import * as MetricKey from "effect/MetricKey"
import * as MetricLabel from "effect/MetricLabel"
import type { Endpoint } from "../../Endpoint.js"
import type { HttpRequest } from "../../HttpRequest.js"
import type { HttpResponse } from "../../HttpResponse.js"
import { methodName } from "./methods.js"

const duration = MetricKey.histogram(
  "varve_http_request_duration_seconds",
  MetricBoundaries.fromIterable([0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30]),
  "How long requests took, from their headers to the end of the answer.",
)

const inFlight = MetricKey.gauge("varve_http_requests_in_flight", { description: "Requests that are under way." })

/** What nginx logs for a request whose client left before it had an answer. */
const unanswered = 499

type ByStatus = Map<number, MetricHook.MetricHook.Histogram>

/** The metrics of one app. It keeps each series' hook, since finding one in the registry costs more than a request. */
export class Meter {
  readonly #durations = new Map<Endpoint | undefined, Map<string, ByStatus>>()
  readonly #inFlight: MetricHook.MetricHook.Gauge<number>

  /** `labels` go on every series. */
  constructor(private readonly labels: ReadonlyArray<MetricLabel.MetricLabel>) {
    this.#inFlight = Metric.globalMetricRegistry.getGauge(MetricKey.taggedWithLabels(inFlight, labels))
  }

  /** Counts requests in or out. One that never waits is over before anything could read the gauge. */
  addInFlight(count: 1 | -1): void {
    this.#inFlight.modify(count)
  }

  /** Records a request that is over. */
  record({ endpoint, method }: HttpRequest, answer: HttpResponse | undefined, seconds: number): void {
    const name = methodName(method)
    const status = answer?.status ?? unanswered
    const hook = this.#durations.get(endpoint)?.get(name)?.get(status) ?? this.#register(endpoint, name, status)
    hook.update(seconds)
  }

  #register(endpoint: Endpoint | undefined, method: string, status: number): MetricHook.MetricHook.Histogram {
    const own = Object.entries({ method, route: endpoint?.path ?? "", status: String(status) })
    const labels = [...own.map(([name, value]) => MetricLabel.make(name, value)), ...this.labels]
    const hook = Metric.globalMetricRegistry.getHistogram(MetricKey.taggedWithLabels(duration, labels))
    const byMethod = this.#durations.get(endpoint) ?? new Map<string, ByStatus>()
    const byStatus: ByStatus = byMethod.get(method) ?? new Map()
    this.#durations.set(endpoint, byMethod.set(method, byStatus.set(status, hook)))
    return hook
  }
}
