import { Effect, Metric, MetricState } from "effect"

/** A gauge's value, or a counter's or a histogram's count, summed over the series that have these labels. */
export const metric = (name: string, labels: Readonly<Record<string, string>>): Effect.Effect<number> =>
  Effect.map(Metric.snapshot, (pairs) =>
    pairs
      .filter(({ metricKey }) => metricKey.name === name)
      .filter(({ metricKey }) => metricKey.tags.every(({ key, value }) => (labels[key] ?? value) === value))
      .map(({ metricState: state }) =>
        MetricState.isGaugeState(state) ? state.value : "count" in state && state.count,
      )
      .reduce<number>((sum, value) => sum + Number(value), 0),
  )
