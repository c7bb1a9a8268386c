import type { Ledger } from "./ledger.js"
import { findEntry, isDone, makePlan, type Wanted } from "./plan.js"

/** How far one version has got on one datasource. */
export interface VersionStatus {
  readonly module: string
  readonly version: number
  readonly description: string
  /** `"unknown"` is a version that the database has run and the code doesn't have. */
  readonly state: "applied" | "pending" | "unknown"
  readonly appliedAt: Date | undefined
  /** How many tenants still lack its `init`. */
  readonly pendingInits: number
}

/** How far one datasource has got. */
export interface DatasourceStatus {
  readonly datasource: string
  /** Whether a run would do nothing. */
  readonly upToDate: boolean
  /** In the order in which they run. */
  readonly versions: ReadonlyArray<VersionStatus>
  /** How many tenants live in it. */
  readonly tenants: number
  /** The configured tenants that don't exist yet. */
  readonly pendingTenants: ReadonlyArray<string>
  /** The modules whose test data a run would load. */
  readonly pendingTestData: ReadonlyArray<string>
}

/** How far every datasource has got. */
export interface Status {
  readonly upToDate: boolean
  readonly datasources: ReadonlyArray<DatasourceStatus>
}

/** Describes a datasource by its ledger. */
export const statusOf = (wanted: Wanted, ledger: Ledger): DatasourceStatus => {
  const { history } = wanted
  const plan = makePlan(wanted, ledger)
  const known = history.updates.map((task): VersionStatus => {
    const appliedAt = findEntry(ledger.updates, task)?.appliedAt
    const init = findEntry(history.inits, task)
    const owed = plan.inits.find((owed) => owed.task === init)?.tenants ?? []
    return {
      module: task.module,
      version: task.version,
      description: task.summary,
      state: appliedAt === undefined ? "pending" : "applied",
      appliedAt,
      pendingInits: init === undefined ? 0 : owed.length + plan.newTenants.length,
    }
  })
  const unknown = ledger.updates
    .filter((record) => findEntry(history.updates, record) === undefined)
    .map(({ summary, ...record }): VersionStatus => ({
      ...record,
      description: summary,
      state: "unknown",
      pendingInits: 0,
    }))
  return {
    datasource: wanted.datasource,
    upToDate: isDone(plan),
    versions: [...known, ...unknown],
    tenants: ledger.cohorts.reduce((sum, { tenants }) => sum + tenants.length, 0),
    pendingTenants: wanted.hasTenants ? plan.newTenants : [],
    pendingTestData: plan.tests.map(({ task }) => task.module),
  }
}
