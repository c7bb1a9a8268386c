import * as Ambient from "@varve/core/plumbing/Ambient"
import type { Restore } from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import { type TransactionError, TransactionForbidden, TransactionRequired } from "../../TransactionError.js"
import type { Site } from "../datasource/Site.js"
import { outside, unitOn, within } from "./ambient.js"
import type { Handle } from "./Handle.js"
import { checkIsolation } from "./isolation.js"
import type { Terms } from "./options.js"
import { beginOutermost } from "./outermost.js"
import { beginSavepoint } from "./savepoint.js"
import type { Unit } from "./Unit.js"

type Opening = Effect.Effect<Handle, TransactionError | DatabaseError>

const without = (use: Handle["use"]): Opening =>
  Effect.succeed({ use, commit: Effect.void, rollback: () => Effect.void })

/** A part can't undo its own work, so its failure dooms the unit that it joined. */
const join = (unit: Unit): Opening =>
  Effect.sync(() => {
    unit.parts++
    return {
      use: (effect) => within(unit, effect),
      commit: Effect.suspend(() => (unit.isOpen ? Effect.succeed(void unit.parts--) : unit.closed)),
      rollback: (cause) =>
        Effect.sync(() => {
          unit.parts--
          unit.doom ??= cause
        }),
    }
  })

const whenNone = (site: Site, options: Terms, restore: Restore): Opening => {
  switch (options.propagation ?? "REQUIRED") {
    case "REQUIRED":
    case "REQUIRES_NEW":
    case "NESTED":
      return beginOutermost(site, options, restore)
    case "SUPPORTS":
    case "NOT_SUPPORTED":
    case "NEVER":
      return without((effect) => outside(site, effect))
    case "MANDATORY":
      return Effect.fail(new TransactionRequired({ datasource: site.name }))
  }
}

const whenInside = (unit: Unit, options: Terms, restore: Restore): Opening => {
  const { site } = unit
  const ifJoinable = (opening: Opening) =>
    unit.isOpen ? Effect.zipRight(restore(checkIsolation(unit, options.isolation)), opening) : unit.closed
  switch (options.propagation ?? "REQUIRED") {
    case "REQUIRED":
    case "SUPPORTS":
    case "MANDATORY":
      return ifJoinable(join(unit))
    case "NESTED":
      return ifJoinable(beginSavepoint(unit, options, restore))
    case "REQUIRES_NEW":
      return outside(site, beginOutermost(site, options, restore))
    case "NOT_SUPPORTED":
      return without((effect) => outside(site, Ambient.unbatched(effect)))
    case "NEVER":
      return unit.isOpen ? Effect.fail(new TransactionForbidden({ datasource: site.name })) : unit.closed
  }
}

/** Applies a propagation. Call it uninterruptibly, and end the handle if it succeeds. */
export const open = (site: Site, options: Terms, restore: Restore): Opening =>
  Effect.flatMap(Ambient.current, (ambient) => {
    const unit = unitOn(ambient, site)
    return unit === undefined ? whenNone(site, options, restore) : whenInside(unit, options, restore)
  })
