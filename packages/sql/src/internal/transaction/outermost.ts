import * as Ambient from "@varve/core/plumbing/Ambient"
import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Tracing from "@varve/core/plumbing/Tracing"
import type { Outcome } from "@varve/core/plumbing/UnitOfWork"
import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { DatabaseError } from "../../DatabaseError.js"
import { CommitOutcomeUnknown, TransactionRolledBack } from "../../TransactionError.js"
import { command } from "../connection/Connection.js"
import { pinnedRouter, type Site } from "../datasource/Site.js"
import { outside, within } from "./ambient.js"
import { type Handle, objectionTo } from "./Handle.js"
import { conclude } from "./hooks.js"
import { beginText } from "./isolation.js"
import type { Terms } from "./options.js"
import { type Fate, findFate, receiptOf, receiptQuery } from "./receipt.js"
import { abandonChild } from "./savepoint.js"
import { Session } from "./Session.js"
import { traced, type UnitHandle } from "./traced.js"
import { Unit } from "./Unit.js"

/** How long the caller waits to learn what became of a lost COMMIT, and how long the asking goes on without them. */
const inquiryMillis = { caller: 2000, background: 600_000 }

/** Tells those who must know of a commit before the caller does: the caches, and read-your-writes. */
const announce = Effect.fnUntraced(function* ({ participants, session, site }: Unit, outcome: Outcome) {
  const [others, upstream] = Arr.partition(participants.values(), ({ isUpstream }) => isUpstream === true)
  for (const participant of [...upstream, ...others]) {
    yield* Effect.catchAllCause(outside(undefined, participant.settle(outcome)), (cause) =>
      Tracing.offSpan(Effect.logError(cause)),
    )
  }
  const { wrote } = site.router
  if (wrote) for (const author of session.authors) yield* outside(undefined, wrote(author, session.endpoint))
})

/** Counts a transaction, seals its fate and runs its hooks. */
const finish = (unit: Unit, fate: Fate): Effect.Effect<void> => {
  unit.site.meter[fate].update((performance.now() - unit.session.beganAt) / 1000)
  return conclude(unit, fate)
}

const rollback = Effect.fnUntraced(function* (unit: Unit) {
  const { session } = unit
  const fate = session.isEndedByHand ? "unknown" : "rolledBack"
  yield* session.undo("ROLLBACK")
  session.release()
  if (fate === "unknown") yield* announce(unit, fate)
  yield* finish(unit, fate)
})

/** Everything before COMMIT. If it fails, nothing has been committed. */
const prepare = Effect.fnUntraced(function* (unit: Unit) {
  const { session } = unit
  if (session.hasBeenShaped) yield* abandonChild(unit)
  // Waits for a statement that another fiber has in flight. The unit is closed, so none can follow it.
  yield* session.inTurn(() => Effect.void)
  for (const participant of unit.participants.values()) yield* outside(undefined, participant.prepare)
  const objection = objectionTo(unit)
  if (objection !== undefined) return yield* objection
  if (session.isEndedByHand) return yield* session.refuse(command("COMMIT"))
  if (session.authors.length > 0 && session.receipt === undefined) {
    session.receipt = receiptOf(yield* session.run(command(receiptQuery)))
  }
})

/** COMMIT got no answer, so PostgreSQL is asked what became of it. */
const inquire = Effect.fnUntraced(function* (unit: Unit, cause: DatabaseError) {
  const { datasource, session, site } = unit
  const { receipt } = session
  yield* announce(unit, "unknown")
  const fate = receipt === undefined ? "unknown" : yield* findFate(site.router, receipt, inquiryMillis.caller)
  if (fate === "committed") yield* announce(unit, "committed")
  if (fate === undefined && receipt !== undefined) {
    const later = Effect.flatMap(findFate(site.router, receipt, inquiryMillis.background), (found) =>
      found === "rolledBack" ? Effect.void : Effect.uninterruptible(announce(unit, found ?? "unknown")),
    )
    yield* Effect.forkIn(Effect.interruptible(later), site.scope)
  }
  yield* finish(unit, fate ?? "unknown")
  if (fate === "committed") return
  return yield* fate === "rolledBack"
    ? new TransactionRolledBack({ datasource, kind: "connection lost", cause: Cause.fail(cause) })
    : new CommitOutcomeUnknown({ datasource, transactionId: receipt?.id, cause })
})

const commit = Effect.fnUntraced(function* (unit: Unit) {
  const { session } = unit
  yield* Effect.onError(prepare(unit), () => rollback(unit))
  const answer = yield* Effect.either(session.commit())
  session.release()
  if (Either.isRight(answer)) {
    yield* announce(unit, "committed")
    return yield* finish(unit, "committed")
  }
  if (answer.left._tag === "ConnectionLost") return yield* inquire(unit, answer.left)
  yield* finish(unit, "rolledBack")
  return yield* answer.left
})

/** Begins a transaction on a writer. */
export const beginOutermost = (site: Site, options: Terms, restore: Restore): Effect.Effect<Handle, DatabaseError> =>
  Effect.withFiberRuntime<Session, DatabaseError>((fiber) =>
    (pinnedRouter(fiber, site) ?? site.router).route(fiber.getFiberRef(Ambient.ref), "write", (endpoint) =>
      Session.begin(site.name, endpoint, beginText(options), restore),
    ),
  ).pipe(
    Effect.map((session): UnitHandle => {
      const unit = new Unit(site, session, options.isolation ?? "DEFAULT")
      return {
        unit,
        use: (effect) => outside(site, within(unit, Ambient.unbatched(effect))),
        commit: unit.end(commit(unit), unit.closed),
        rollback: () => unit.end(rollback(unit), Effect.void),
        isRetryable: () => session.conflicted && unit.fate === "rolledBack",
      }
    }),
    (opening) => traced("sql.transaction", opening),
  )
