import { unbatched } from "@varve/core/plumbing/Ambient"
import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import type { TransactionRolledBack } from "../../TransactionError.js"
import { command } from "../connection/Connection.js"
import { within } from "./ambient.js"
import { type Handle, objectionTo } from "./Handle.js"
import { conclude } from "./hooks.js"
import type { Terms } from "./options.js"
import { traced, type UnitHandle } from "./traced.js"
import { Unit } from "./Unit.js"

/**
 * Rolls back the savepoint that is open in a unit, if there is one. Once `owner` has closed, the savepoint is left to
 * whoever closed it.
 */
export const abandonChild = (unit: Unit, owner?: Unit): Effect.Effect<void> => {
  const undo = Effect.suspend(() => {
    const { child } = unit
    if (child === undefined || owner?.isOpen === false) return Effect.succeed(undefined)
    return Effect.map(unit.session.undo(`ROLLBACK TO ${child.name}; RELEASE ${child.name}`), () => {
      unit.leave()
      return child.unit
    })
  })
  return Effect.flatMap(unit.session.reshaping(undo), (undone) =>
    undone ? conclude(undone, "rolledBack") : Effect.void,
  )
}

const handOver = (unit: Unit, parent: Unit) => {
  for (const [key, participant] of unit.participants) {
    const existing = parent.participants.get(key)
    if (existing === undefined) parent.participants.set(key, participant)
    else existing.absorb(participant)
  }
  parent.hooks.push(...unit.hooks.splice(0))
  unit.fate = "released"
  parent.leave()
}

const release = (unit: Unit, parent: Unit, name: string) => {
  const keep = unit.session.inTurn((): Effect.Effect<void, TransactionRolledBack | DatabaseError> => {
    if (!parent.isOpen) return unit.closed
    const objection = objectionTo(unit)
    if (objection !== undefined) return Effect.fail(objection)
    return Effect.map(unit.session.run(command(`RELEASE ${name}`)), () => handOver(unit, parent))
  })
  return abandonChild(unit, parent).pipe(
    Effect.zipRight(unit.session.reshaping(keep)),
    Effect.tapError(() => abandonChild(parent, parent)),
  )
}

/** Sets a savepoint in a unit, once those of its siblings have ended. */
export const beginSavepoint = (
  parent: Unit,
  options: Terms,
  restore: Restore,
): Effect.Effect<Handle, DatabaseError> => {
  const { site, session, isolation } = parent
  const name = session.freshName()
  const unit = new Unit(site, session, isolation, parent)
  const text = `SAVEPOINT ${name}${options.readOnly ? "; SET TRANSACTION READ ONLY" : ""}`
  const set = session.inTurn((): Effect.Effect<unknown, DatabaseError> => {
    if (!parent.isOpen) return parent.closed
    return Effect.map(session.run(command(text)), () => (parent.child = { unit, name }))
  })
  return parent.enter(restore).pipe(
    Effect.zipRight(Effect.onError(session.reshaping(set), () => Effect.sync(() => parent.leave()))),
    Effect.as<UnitHandle>({
      unit,
      use: (effect) => within(unit, unbatched(effect)),
      commit: unit.end(release(unit, parent, name), unit.closed),
      rollback: () => unit.end(abandonChild(parent, parent), Effect.void),
    }),
    (opening) => traced("sql.savepoint", opening),
  )
}
