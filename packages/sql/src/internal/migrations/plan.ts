import * as Arr from "effect/Array"
import { DatabaseIsNewer, VersionOutOfOrder } from "../../MigrationError.js"
import type { History, Task } from "./history.js"
import { type Ledger, ledgerTables } from "./ledger.js"

/** What the code and its configuration want of one datasource. */
export interface Wanted<R = unknown> {
  readonly datasource: string
  readonly history: History<R>
  /** The configured tenants that live in this datasource. */
  readonly listed: ReadonlyArray<string>
  /** If not, any tenant but the listed one is left alone. */
  readonly hasTenants: boolean
  readonly withTestData: boolean
}

/** An init or test data, and the tenants that lack it. */
export interface Owed<R = unknown> {
  readonly task: Task<R>
  readonly tenants: ReadonlyArray<string>
}

/** What is left to do on one datasource, in the order of its fields. */
export interface Plan<R = unknown> {
  readonly upgradesLedger: boolean
  readonly updates: ReadonlyArray<Task<R>>
  /** For the tenants that exist. */
  readonly inits: ReadonlyArray<Owed<R>>
  readonly newTenants: ReadonlyArray<string>
  readonly tests: ReadonlyArray<Owed<R>>
}

type Entries = ReadonlyArray<{ readonly module: string; readonly version: number }>

/** The entry of the same module and version, if there is one. */
export const findEntry = <Entry extends Entries[number]>(
  entries: ReadonlyArray<Entry>,
  wanted: Entries[number],
): Entry | undefined => entries.find(({ module, version }) => module === wanted.module && version === wanted.version)

const highest = (entries: Entries, module: string): number =>
  Math.max(0, ...entries.flatMap((entry) => (entry.module === module ? entry.version : [])))

/** The tasks that have no entry. */
export const notIn = <R>(tasks: ReadonlyArray<Task<R>>, entries: Entries): ReadonlyArray<Task<R>> =>
  tasks.filter((task) => findEntry(entries, task) === undefined)

const cohortsOf = ({ hasTenants, listed }: Wanted, { cohorts }: Ledger): Ledger["cohorts"] =>
  hasTenants
    ? cohorts
    : cohorts
        .map(({ inits, tenants }) => ({ inits, tenants: Arr.intersection(tenants, listed) }))
        .filter(({ tenants }) => tenants.length > 0)

/** Compares the code with the ledger. */
export const makePlan = <R>(wanted: Wanted<R>, ledger: Ledger): Plan<R> => {
  const { history, listed } = wanted
  const cohorts = cohortsOf(wanted, ledger)
  const existing = new Set(cohorts.flatMap(({ tenants }) => tenants))
  const tenantsWith = (task: Task) =>
    new Set(cohorts.flatMap(({ inits, tenants }) => (findEntry(inits, task) ? tenants : [])))
  const owed = (tasks: ReadonlyArray<Task<R>>, candidates: ReadonlyArray<string>) =>
    tasks.flatMap((task) => {
      const done = tenantsWith(task)
      const tenants = candidates.filter((id) => !done.has(id))
      return tenants.length === 0 ? [] : { task, tenants }
    })
  return {
    upgradesLedger: ledger.format < ledgerTables.versions.length,
    updates: notIn(history.updates, ledger.updates),
    inits: owed(history.inits, [...existing]),
    newTenants: listed.filter((id) => !existing.has(id)),
    tests: wanted.withTestData ? owed(history.tests, listed) : [],
  }
}

/** Whether there is nothing to do. */
export const isDone = ({ upgradesLedger, ...lists }: Plan): boolean =>
  !upgradesLedger && Object.values(lists).every((list) => list.length === 0)

/** The modules, Varve's own among them, of which the database has run more than the code has. */
export const findNewer = ({ datasource, history }: Wanted, ledger: Ledger): ReadonlyArray<DatabaseIsNewer> =>
  [
    { module: "varve", applied: ledger.format, known: ledgerTables.versions.length },
    ...Arr.dedupe(ledger.updates.map(({ module }) => module)).map((module) => ({
      module,
      applied: highest(ledger.updates, module),
      known: highest(history.updates, module),
    })),
  ].flatMap((counts) => (counts.applied > counts.known ? new DatabaseIsNewer({ datasource, ...counts }) : []))

/** A task without an entry, below one that has an entry. */
const skipped = (tasks: ReadonlyArray<Task>, entries: Entries) =>
  notIn(tasks, entries).flatMap(({ module, version }) => {
    const applied = highest(entries, module)
    return applied > version ? { module, version, applied } : []
  })

/**
 * A version that took the number of one that had run, which was renumbered to make room: the usual end of a merge.
 * The numbers look right, but the summary that was recorded under one of them now belongs to a later one.
 */
const displaced = (updates: ReadonlyArray<Task>, ledger: Ledger) =>
  ledger.updates.flatMap(({ module, version, summary }) => {
    if (summary === "" || findEntry(updates, { module, version })?.summary === summary) return []
    return updates
      .filter((task) => task.module === module && task.version > version && task.summary === summary)
      .filter((task) => findEntry(ledger.updates, task)?.summary !== summary)
      .map((task) => ({ module, version, applied: task.version }))
  })

/** What was added to the code below something that the database has run. */
export const findOutOfOrder = (wanted: Wanted, ledger: Ledger): ReadonlyArray<VersionOutOfOrder> => {
  const { datasource, history } = wanted
  return [
    ...[...skipped(history.updates, ledger.updates), ...displaced(history.updates, ledger)].map(
      (found) => new VersionOutOfOrder({ ...found, datasource, phase: "update" }),
    ),
    ...cohortsOf(wanted, ledger)
      .flatMap(({ inits }) => skipped(history.inits, inits))
      .map((found) => new VersionOutOfOrder({ ...found, datasource, phase: "init" })),
  ]
}
