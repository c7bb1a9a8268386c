import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { DatabaseError, InvalidDatasource } from "../../DatabaseError.js"
import type { MigrationFailed, VersionOutOfOrder } from "../../MigrationError.js"
import type { TransactionError } from "../../TransactionError.js"
import type { Reserved } from "../datasource/Source.js"
import type { Task } from "./history.js"
import type { Target } from "./job.js"
import { claimTenant, ensureLedger, readLedger } from "./ledger.js"
import { findOutOfOrder, makePlan, type Owed, type Plan } from "./plan.js"
import { createTenant, runInit, runUpdate } from "./tasks.js"

/** Why a datasource was not brought up to date. */
export type ApplyError = MigrationFailed | VersionOutOfOrder | InvalidDatasource | DatabaseError | TransactionError

/** A datasource whose migration lock this process holds. */
export interface Locked<R> {
  readonly target: Target<R>
  /** The connection that has the lock. */
  readonly session: Reserved
  readonly lockTimeout: number
}

const announce = (target: Target, line: string) => Effect.logInfo(`${line} on "${target.datasource}"`)

const label = ({ module, version, summary }: Task) => `${module} ${version}${summary === "" ? "" : ` (${summary})`}`

const forTenants = ({ hasTenants }: Target, { tenants }: Owed) =>
  !hasTenants ? "" : tenants.length === 1 ? ` for "${tenants[0]}"` : ` for ${tenants.length} tenants`

/** Runs the updates that are due, on the lock's own connection, and gives the plan for the rest. */
export const applyUpdates = <R>({
  target,
  session,
  lockTimeout,
}: Locked<R>): Effect.Effect<Plan<R>, ApplyError, Exclude<R, Scope>> =>
  Effect.gen(function* () {
    yield* ensureLedger(session, target.datasource)
    // The one tenant of an app without tenants is never new, so that each of its inits commits by itself.
    if (!target.hasTenants) yield* Effect.forEach(target.listed, (tenant) => claimTenant(session, tenant))
    const ledger = yield* readLedger(session, target.datasource)
    yield* Effect.forEach(findOutOfOrder(target, ledger), Effect.fail)
    const plan = makePlan(target, ledger)
    for (const task of plan.updates) {
      yield* announce(target, `Updating ${label(task)}`)
      yield* session.pin(runUpdate({ ...target, lockTimeout }, task))
    }
    return plan
  })

/** Runs the inits, creates the tenants and loads the test data that are due. These are app code, so they use the pool. */
export const applyData = <R>(
  { target, lockTimeout }: Locked<R>,
  plan: Plan<R>,
): Effect.Effect<void, ApplyError, Exclude<R, Scope>> =>
  Effect.gen(function* () {
    const site = { ...target, lockTimeout }
    const settle = ({ task, tenants }: Owed<R>) => Effect.forEach(tenants, (tenant) => runInit(site, task, tenant))
    for (const owed of plan.inits) {
      yield* announce(target, `Initializing ${owed.task.module} ${owed.task.version}${forTenants(target, owed)}`)
      yield* settle(owed)
    }
    for (const tenant of plan.newTenants) {
      yield* announce(target, `Creating the tenant "${tenant}"`)
      yield* createTenant(site, target.history.inits, tenant)
    }
    for (const owed of plan.tests) {
      yield* announce(target, `Loading the test data of ${owed.task.module}${forTenants(target, owed)}`)
      yield* settle(owed)
    }
  })
