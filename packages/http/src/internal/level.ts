import { dual } from "effect/Function"
import * as Pipeable from "effect/Pipeable"
import type { Level, Usable } from "../Level.js"

/** Makes a route, a controller or an app from its fields. */
export const makeLevel = <const Fields extends { readonly _tag: string }>(
  fields: Fields,
): Fields & Level<Fields["_tag"], never, never, unknown> =>
  Object.assign(Object.create(Pipeable.Prototype), { uses: [] }, fields)

/** `use`, for any level. Each gives it its own type. */
export const use = dual(2, (self: Level<string, unknown, unknown, never>, used: Usable) =>
  makeLevel({ ...self, uses: [...self.uses, used] }),
) as never
