/** What an aspect is at run time, where the types that the compiler checked are gone. */
import type * as Effect from "effect/Effect"
import type { Match } from "../../Aspect.js"
import type { Mode } from "../../Mode.js"

type AnyEffect = Effect.Effect<unknown, unknown>

/** One use of a member: a call, a read or a write. */
export interface JoinPoint {
  readonly service: string
  readonly self: unknown
  readonly name: string
  readonly args: ReadonlyArray<unknown>
  readonly proceed: (...args: ReadonlyArray<unknown>) => unknown
}

/** Advice around one use of a member. */
export type Around = (point: JoinPoint) => unknown

/** An aspect's advice. */
export interface AdviceDefinition {
  readonly methods?: Readonly<Record<string, Around>>
  readonly getters?: Readonly<Record<string, Around>>
  readonly setters?: Readonly<Record<string, Around>>
  readonly everyMethod?: Around
  readonly everyRead?: Around
  readonly everyWrite?: Around
  readonly everyEffect?: (effect: AnyEffect, point: Omit<JoinPoint, "proceed">) => unknown
  readonly construct?: (point: { readonly service: string; readonly proceed: AnyEffect }) => AnyEffect
  readonly dispose?: (point: {
    readonly service: string
    readonly self: unknown
    readonly proceed: Effect.Effect<void>
  }) => Effect.Effect<void>
}

/** What an `Aspect` holds at run time. */
export interface AspectDefinition {
  readonly name: string
  readonly match: Match
  readonly before?: ReadonlyArray<string>
  readonly after?: ReadonlyArray<string>
  readonly modes?: ReadonlyArray<Mode>
  readonly flavors?: ReadonlyArray<string>
  readonly advice: Effect.Effect<unknown, unknown, unknown>
}

/** Whether an aspect applies to a service that goes by these names. */
export const matches = (aspect: AspectDefinition, names: ReadonlyArray<string>): boolean =>
  [aspect.match].flat().some((pattern) =>
    names.some((name) =>
      // Unlike `test`, `search` keeps no state between calls when the pattern has a `g` flag.
      pattern instanceof RegExp
        ? name.search(pattern) !== -1
        : name === (typeof pattern === "string" ? pattern : pattern.key),
    ),
  )
