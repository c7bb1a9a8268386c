/** The metrics of a datasource. Each is looked up once, because an update through a `Metric` hashes its key each time. */
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import * as Metric from "effect/Metric"
import * as MetricBoundaries from "effect/MetricBoundaries"
import type { MetricHook } from "effect/MetricHook"
import * as MetricKey from "effect/MetricKey"
import type { MetricKeyType } from "effect/MetricKeyType"
import * as MetricLabel from "effect/MetricLabel"

/** The way to update a metric. */
export type Hook = Pick<MetricHook<number, unknown>, "update" | "modify">

/** Gives a metric's hook, for some values of its labels. */
export type Family<Label extends string> = (labels: Readonly<Record<Label, string>>) => Hook

const family =
  (key: MetricKey.MetricKey<MetricKeyType<number, unknown>>): Family<string> =>
  (labels) =>
    Metric.globalMetricRegistry.get(
      MetricKey.taggedWithLabels(
        key,
        Object.entries(labels).map(([name, value]) => MetricLabel.make(name, value)),
      ),
    )

const seconds = MetricBoundaries.fromIterable([0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10])

const histogram = (name: string, description: string) => family(MetricKey.histogram(name, seconds, description))
const counter = (name: string, description: string) =>
  family(MetricKey.counter(name, { description, incremental: true }))
const gauge = (name: string, description: string) => family(MetricKey.gauge(name, { description }))

/** The labels of all of a datasource's metrics. */
export type Labels = Readonly<Record<"datasource", string>>

/** A datasource's name, and any labels that were set around its layer with `Effect.tagMetrics`. */
export const labelsOf = (datasource: string): Effect.Effect<Labels> =>
  Effect.map(FiberRef.get(FiberRef.currentMetricLabels), (around) => ({
    ...Object.fromEntries(around.map(({ key, value }) => [key, value])),
    datasource,
  }))

/** The labels of one server of a datasource. */
export type ServerLabel = "datasource" | "endpoint"

/** Open connections. */
export const poolConnections: Family<ServerLabel | "state"> = gauge(
  "varve_sql_pool_connections",
  "Pooled connections that are busy or idle",
)

/** The limit on those. */
export const poolMax: Family<ServerLabel> = gauge("varve_sql_pool_max_connections", "The most that a pool may open")

/** Fibers at a full pool. */
export const poolWaiters: Family<ServerLabel> = gauge("varve_sql_pool_waiters", "Fibers waiting for a connection")

/** How long calls waited for a connection of a full pool. */
export const poolWait: Family<ServerLabel> = histogram("varve_sql_pool_wait_seconds", "Waits at a full pool")

/** The waits that were in vain. */
export const poolTimeouts: Family<ServerLabel> = counter(
  "varve_sql_pool_timeouts_total",
  "Waits for a connection that ended in PoolExhausted",
)

/** How long the round trips of statements took. */
export const statementDuration: Family<"datasource" | "operation"> = histogram(
  "varve_sql_statement_duration_seconds",
  "The time from sending a statement to its answer",
)

const transactionDuration: Family<"datasource" | "outcome"> = histogram(
  "varve_sql_transaction_duration_seconds",
  "The time from the beginning of a transaction to its outcome",
)

const transactionRetries: Family<"datasource"> = counter(
  "varve_sql_transaction_retries_total",
  "Transactions run again after a serialization failure or a deadlock",
)

/** The metrics of a datasource's transactions: their durations by outcome, and their further attempts. */
export type TransactionMeter = Readonly<Record<"committed" | "rolledBack" | "unknown" | "retries", Hook>>

/** Looks those up. */
export const transactionMeter = (labels: Labels): TransactionMeter => ({
  committed: transactionDuration({ ...labels, outcome: "committed" }),
  rolledBack: transactionDuration({ ...labels, outcome: "rolledBack" }),
  unknown: transactionDuration({ ...labels, outcome: "unknown" }),
  retries: transactionRetries(labels),
})

/** A replica's lag. */
export const replicaLag: Family<ServerLabel> = gauge(
  "varve_sql_replica_lag_seconds",
  "How long ago the writer had something that a replica has yet to replay",
)

/** Whether it gets reads. */
export const replicaInService: Family<ServerLabel> = gauge(
  "varve_sql_replica_in_service",
  "1 while a replica answers reads, and 0 while it is left out",
)
