import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Lifetime from "@varve/core/Lifetime"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { Scope } from "effect/Scope"
import { MigrationFailed, MigrationLockTimeout } from "../../MigrationError.js"
import type { DatabaseError } from "../../DatabaseError.js"
import type { TransactionError } from "../../TransactionError.js"
import { command } from "../connection/Connection.js"
import { pointed } from "../datasource/current.js"
import type { Source } from "../datasource/Source.js"
import { run as transaction } from "../transaction/run.js"
import type { Task } from "./history.js"
import { claimInit, claimTenant, claimUpdate } from "./ledger.js"
import { watchClient } from "./lock.js"

/** Where tasks run. */
export interface Place {
  readonly source: Source
  /** The datasource that the migrator was pointed at, if it was. */
  readonly pointedAt: Source | undefined
  readonly hasTenants: boolean
  /** In milliseconds. Undefined leaves the connection's own. */
  readonly lockTimeout: number | undefined
}

/** A claim must see what the transaction that it waited for has committed. */
const atomically = <A, E, R>({ source }: Place, effect: Effect.Effect<A, E, R>) =>
  transaction(source, { isolation: "READ_COMMITTED" }, effect)

/**
 * A statement must not outlive its process, since the next start waits for the record that its transaction has claimed.
 * A tenant that is created while the app serves keeps the connection's own settings.
 */
const configure = ({ source, lockTimeout }: Place, scope: "local" | "session") =>
  lockTimeout === undefined
    ? Effect.void
    : source.execute(command(`set ${scope} lock_timeout = ${lockTimeout}; ${watchClient(scope)}`))

const isLockRefusal = (error: unknown): boolean =>
  Predicate.isTagged(error, "LockUnavailable") ||
  (Predicate.isTagged(error, "SqlError") && Predicate.hasProperty(error, "cause") && isLockRefusal(error.cause))

/** Names the task in whatever stops it, a defect included. */
const reported =
  ({ source, hasTenants, lockTimeout }: Place, { module, phase, version }: Task, tenant?: string) =>
  <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, MigrationFailed, R> =>
    Effect.catchAllCause(self, (failure) => {
      if (Cause.isInterruptedOnly(failure)) return Effect.interrupt
      const cause = Cause.squash(failure)
      return new MigrationFailed({
        module,
        phase,
        version: phase === "test" ? undefined : version,
        datasource: source.name,
        tenant: hasTenants ? tenant : undefined,
        cause:
          lockTimeout && isLockRefusal(cause)
            ? new MigrationLockTimeout({ timeout: Duration.millis(lockTimeout), cause })
            : cause,
      })
    })

/** A task is a job: it has a scope of its own, and per-context services. */
const perform = <R>(
  task: Task<R>,
  source: Source | undefined,
  tenant?: string,
): Effect.Effect<unknown, unknown, Exclude<R, Scope>> =>
  task.work.pipe(
    Effect.scoped,
    Lifetime.withContext,
    Ambient.locally({ tenant, intent: "write" }),
    Effect.locally(pointed, source),
  )

/** Runs an update and records it. The caller has pinned it to the connection that holds the lock. */
export const runUpdate = <R>(place: Place, task: Task<R>): Effect.Effect<void, MigrationFailed, Exclude<R, Scope>> => {
  const { source } = place
  const steps = Effect.all([configure(place, "session"), perform(task, source), claimUpdate(source, task)], {
    discard: true,
  })
  const update = task.transaction
    ? atomically(place, Effect.zipRight(steps, source.cache.clear))
    : Effect.ensuring(steps, source.cache.clear)
  return update.pipe(reported(place, task))
}

/** Runs an init or loads test data for a tenant, and records it, unless another process got there first. */
export const runInit = <R>(
  place: Place,
  task: Task<R>,
  tenant: string,
): Effect.Effect<void, MigrationFailed, Exclude<R, Scope>> =>
  atomically(
    place,
    Effect.whenEffect(
      Effect.zipRight(configure(place, "local"), perform(task, place.pointedAt, tenant)),
      claimInit(place.source, task, tenant),
    ),
  ).pipe(Effect.asVoid, reported(place, task, tenant))

/** Records a tenant and runs these inits for it, all or nothing. False if it exists. */
export const createTenant = <R>(
  place: Place,
  inits: ReadonlyArray<Task<R>>,
  tenant: string,
): Effect.Effect<boolean, MigrationFailed | DatabaseError | TransactionError, Exclude<R, Scope>> =>
  atomically(
    place,
    Effect.tap(claimTenant(place.source, tenant), (isNew) =>
      Effect.forEach(isNew ? inits : [], (task) => runInit(place, task, tenant)),
    ),
  )
