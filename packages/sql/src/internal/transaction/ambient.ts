import * as Ambient from "@varve/core/plumbing/Ambient"
import type { UnitOfWork } from "@varve/core/plumbing/UnitOfWork"
import * as Effect from "effect/Effect"
import { pinned, type Site } from "../datasource/Site.js"
import { holdings } from "../pool/holdings.js"
import { Unit } from "./Unit.js"

const isUnit = (unit: UnitOfWork): unit is Unit => unit instanceof Unit

const isOn = (site: Site, unit: UnitOfWork): unit is Unit => isUnit(unit) && unit.site === site

/** The unit that the work has joined on a datasource. It may have ended. */
export const unitOn = ({ units }: Ambient.Ambient, site: Site): Unit | undefined =>
  units.length === 0 ? undefined : units.find((unit) => isOn(site, unit))

/** The unit that the work joined last, on any datasource. */
export const latestUnit = ({ units }: Ambient.Ambient): Unit | undefined => units.findLast(isUnit)

/** Runs an Effect in a unit. */
export const within = <A, E, R>(unit: Unit, effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.locallyWith(effect, Ambient.ref, (ambient) => ({
    ...ambient,
    units: [...ambient.units.filter((other) => !isOn(unit.site, other)), unit],
  }))

/** Runs an Effect outside the current transaction on a datasource, or with none named, outside them all. */
export const outside = <A, E, R>(site: Site | undefined, effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.flatMap(Ambient.current, ({ units }) => {
    const suspended = units.filter(isUnit).filter((unit) => site === undefined || unit.site === site)
    if (suspended.length === 0) return effect
    return effect.pipe(
      Ambient.locally({ units: units.filter((unit) => !suspended.some((other) => other === unit)) }),
      Effect.locallyWith(holdings, (held) => [...held, ...suspended]),
      // A reserved connection is taken by the transaction that has just been suspended.
      Effect.locally(pinned, undefined),
    )
  })
