import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { Database } from "../../Database.js"
import {
  type DatabaseIsNewer,
  ResetRefused,
  SchemaDrift,
  type SharedDatabase,
  TenantMisplaced,
} from "../../MigrationError.js"
import { checkApart } from "./apart.js"
import { applyData, type ApplyError, applyUpdates, type Locked } from "./apply.js"
import { findDrift } from "./drift.js"
import type { Job, Target } from "./job.js"
import { type Ledger, readLedger } from "./ledger.js"
import { lock } from "./lock.js"
import { findNewer, findOutOfOrder, isDone, makePlan } from "./plan.js"
import { empty } from "./reset.js"

/** A run's options, with their defaults filled in. */
export interface Settings {
  /** In milliseconds. */
  readonly lockTimeout: number
  readonly onNewerDatabase: "warn" | "fail"
  readonly onDrift: "warn" | "fail" | "skip"
}

/** Why a run stopped. */
type Failure = ApplyError | DatabaseIsNewer | TenantMisplaced | SharedDatabase | SchemaDrift

const complain = <E extends Error>(policy: "warn" | "fail", error: E): Effect.Effect<void, E> =>
  policy === "fail" ? Effect.fail(error) : Effect.logWarning(error.message)

const checkNewer = (target: Target, ledger: Ledger, { onNewerDatabase }: Settings) =>
  Effect.forEach(findNewer(target, ledger), (error) => complain(onNewerDatabase, error))

/** Whether a datasource has anything due. It takes no lock, so that an ordinary start waits for nobody. */
const isBehind = Effect.fnUntraced(function* (job: Job, target: Target, settings: Settings) {
  const ledger = yield* readLedger(target.source, target.datasource)
  yield* Effect.forEach(findOutOfOrder(target, ledger), Effect.fail)
  const tenant = ledger.cohorts.flatMap(({ tenants }) => tenants).find((id) => job.homeOf(id) !== target.source)
  if (tenant !== undefined) {
    return yield* new TenantMisplaced({ tenant, found: target.datasource, configured: job.homeOf(tenant).name })
  }
  if (!isDone(makePlan(target, ledger))) return true
  yield* checkNewer(target, ledger, settings)
  return false
})

const checkDrift = (job: Job, { onDrift }: Settings) =>
  onDrift === "skip"
    ? Effect.void
    : Effect.flatMap(findDrift(job), (differences) =>
        differences.length === 0 ? Effect.void : complain(onDrift, new SchemaDrift({ differences })),
      )

/** Every process takes the locks in the order of the targets, so that no two wait for each other. */
const lockAll = <R>(job: Job, targets: ReadonlyArray<Target<R>>, { lockTimeout }: Settings) =>
  Effect.zipRight(
    targets.length === 0 ? Effect.void : checkApart(job.targets.map(({ source }) => source)),
    Effect.forEach(targets, (target) =>
      Effect.map(lock(target.source), (session) => ({ target, session, lockTimeout })),
    ),
  )

const applyAll = <R>(job: Job<R>, locked: ReadonlyArray<Locked<R>>, settings: Settings) =>
  Effect.gen(function* () {
    const planned = yield* Effect.forEach(locked, (one) => Effect.map(applyUpdates(one), (plan) => ({ one, plan })))
    // Before the inits, because a model that doesn't fit its table is the likeliest reason for one to fail.
    yield* checkDrift(job, settings)
    yield* Effect.forEach(planned, ({ one, plan }) => applyData(one, plan))
  })

/** Brings every datasource up to date. */
export const migrate = <R>(
  job: Job<R>,
  settings: Settings,
): Effect.Effect<void, Failure, Database | Exclude<R, Scope>> =>
  Effect.filter(job.targets, (target) => isBehind(job, target, settings)).pipe(
    Effect.flatMap((behind) => lockAll(job, behind, settings)),
    // Only now, since the process that had the lock may have been running newer code.
    Effect.tap(
      Effect.forEach(({ target, session }) =>
        Effect.flatMap(readLedger(session, target.datasource), (ledger) => checkNewer(target, ledger, settings)),
      ),
    ),
    Effect.flatMap((locked) => applyAll(job, locked, settings)),
    Effect.scoped,
  )

/** Empties every datasource and migrates it afresh, without letting go of its lock in between. */
export const reset = <R>(
  job: Job<R>,
  settings: Settings,
): Effect.Effect<void, Failure | ResetRefused, Database | Exclude<R, Scope>> =>
  job.isProduction
    ? new ResetRefused()
    : lockAll(job, job.targets, settings).pipe(
        Effect.tap(
          Effect.forEach(({ target, session, lockTimeout }) => session.pin(empty(target.source, lockTimeout))),
        ),
        Effect.flatMap((locked) => applyAll(job, locked, settings)),
        Effect.scoped,
      )
