/** The one place that leans on a method that Effect does not publish. The tests of `dependencies` guard it. */
import type * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { AnyLayer } from "./definition.js"

/** The building of one layer. */
export type Build = Effect.Effect<Context.Context<never>, unknown>

interface Memoizer extends Layer.MemoMap {
  getOrElseMemoize(layer: AnyLayer, scope: Scope.Scope): Build
}

/** A memo map that shares its entries with another, and has a say in each layer that is built, however deeply nested. */
export const intercept = (memoMap: Layer.MemoMap, around: (layer: AnyLayer, build: Build) => Build): Layer.MemoMap =>
  Object.assign(Object.create(memoMap), {
    getOrElseMemoize(this: Memoizer, layer: AnyLayer, scope: Scope.Scope): Build {
      return around(layer, (memoMap as Memoizer).getOrElseMemoize.call(this, layer, scope))
    },
  })
