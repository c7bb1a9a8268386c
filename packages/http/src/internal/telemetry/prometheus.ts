import * as MetricKeyType from "effect/MetricKeyType"
import type { MetricPair } from "effect/MetricPair"
import * as MetricState from "effect/MetricState"
import * as Option from "effect/Option"

type Type = "counter" | "gauge" | "histogram" | "summary"

interface Sample {
  readonly suffix?: string
  /** The label that tells the samples of one series apart. */
  readonly label?: readonly [name: string, value: string]
  readonly value: number | bigint
}

interface Family {
  readonly type: Type
  help: string | undefined
  /** Values by the rest of their line. */
  readonly lines: Map<string, number | bigint>
}

const toName = (text: string, others: RegExp) => text.replace(others, "_").replace(/^(?=\d|$)/, "_")

const escape = (text: string) => text.replaceAll("\\", "\\\\").replaceAll("\n", "\\n")

const toNumber = (value: number | bigint) =>
  String(value)
    .replace(/^Infinity/, "+Inf")
    .replace("Infinity", "Inf")

const totals = ({ sum, count }: { readonly sum: number; readonly count: number }): ReadonlyArray<Sample> => [
  { suffix: "_sum", value: sum },
  { suffix: "_count", value: count },
]

const samplesOf = ({ metricKey, metricState: state }: MetricPair.Untyped): readonly [Type, ReadonlyArray<Sample>] => {
  if (MetricState.isCounterState(state)) {
    // Prometheus takes any fall of a counter for a restart, and Effect's may fall unless they say otherwise.
    const onlyRises = MetricKeyType.isCounterKey(metricKey.keyType) && metricKey.keyType.incremental
    return [onlyRises ? "counter" : "gauge", [{ value: state.count }]]
  }
  if (MetricState.isHistogramState(state)) {
    const buckets = [...state.buckets.filter(([bound]) => bound !== Infinity), [Infinity, state.count] as const]
    const samples = buckets.map(([bound, value]): Sample => ({
      suffix: "_bucket",
      label: ["le", toNumber(bound)],
      value,
    }))
    return ["histogram", [...samples, ...totals(state)]]
  }
  if (MetricState.isSummaryState(state)) {
    const samples = state.quantiles.map(([quantile, value]): Sample => ({
      label: ["quantile", `${quantile}`],
      value: Option.getOrElse(value, () => NaN),
    }))
    return ["summary", [...samples, ...totals(state)]]
  }
  if (MetricState.isFrequencyState(state)) {
    return ["counter", Array.from(state.occurrences, ([word, value]): Sample => ({ label: ["key", word], value }))]
  }
  return ["gauge", MetricState.isGaugeState(state) ? [{ value: state.value }] : []]
}

/** A tag that has the name of the samples' own label makes way for it, as Prometheus has it do on a clash. */
const tagsOf = ({ metricKey }: MetricPair.Untyped, reserved: string | undefined) => {
  const named = metricKey.tags.map(({ key, value }) => {
    const name = toName(key, /\W/gu)
    return [name === reserved || name.startsWith("__") ? `exported_${name}` : name, value] as const
  })
  return [...new Map(named)].sort(([one], [other]) => (one < other ? -1 : 1))
}

const toLabels = (labels: ReadonlyArray<readonly [string, string]>) => {
  const pairs = labels.map(([name, value]) => `${name}="${escape(value).replaceAll('"', '\\"')}"`)
  return pairs.length === 0 ? "" : `{${pairs.join(",")}}`
}

/** A name has one type, or the whole scrape is refused. A metric that would give it a second gets its type added. */
const freeName = (families: ReadonlyMap<string, Family>, name: string, type: Type): string =>
  (families.get(name)?.type ?? type) === type ? name : freeName(families, `${name}_${type}`, type)

/**
 * Metrics in Prometheus's text format, version 0.0.4. Effect keeps apart those that differ only in their description or
 * in the order of their tags. To Prometheus they are one series, so they are added up, all but quantiles.
 */
export const toPrometheus = (pairs: ReadonlyArray<MetricPair.Untyped>): string => {
  const families = new Map<string, Family>()
  for (const pair of pairs) {
    const [type, samples] = samplesOf(pair)
    const name = freeName(families, toName(pair.metricKey.name, /[^\w:]/gu), type)
    const family = families.get(name) ?? { type, help: undefined, lines: new Map() }
    families.set(name, family)
    family.help ??= Option.getOrUndefined(pair.metricKey.description)
    const tags = tagsOf(pair, samples[0]?.label?.[0])
    for (const { suffix = "", label, value } of samples) {
      const series = name + suffix + toLabels(label === undefined ? tags : [...tags, label])
      const known = label?.[0] === "quantile" ? undefined : family.lines.get(series)
      family.lines.set(series, known === undefined ? value : Number(known) + Number(value))
    }
  }
  return [...families]
    .flatMap(([name, { type, help, lines }]) => [
      ...(help === undefined ? [] : [`# HELP ${name} ${escape(help)}\n`]),
      `# TYPE ${name} ${type}\n`,
      ...Array.from(lines, ([series, value]) => `${series} ${toNumber(value)}\n`),
    ])
    .join("")
}
