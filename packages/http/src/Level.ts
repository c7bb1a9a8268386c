/** What routes, controllers and apps have in common: middleware and pipes attach to them, and change what they need. */
import type { Pipeable } from "effect/Pipeable"
import type { Contravariant, Covariant } from "effect/Types"
import type { Middleware } from "./Middleware.js"
import type { Pipe } from "./Pipe.js"

/** What `use` takes. */
export type Usable = Middleware<unknown> | Pipe<unknown>

/**
 * A route, a controller or an app. `R` is all that it still needs. `Early` is the part of that which its own middleware
 * needs, and so which later middleware cannot provide. `Provided` is what its middleware provides so far.
 */
export interface Level<Tag extends string, out R, out Early, in Provided> extends Pipeable {
  readonly _tag: Tag
  /** @internal Its own middleware and pipes, in the order written. */
  readonly uses: ReadonlyArray<Usable>
  readonly types?: {
    readonly needs: Covariant<R>
    readonly early: Covariant<Early>
    readonly provided: Contravariant<Provided>
  }
}

/** The services that a route, a controller or an app needs. */
export type Requirements<L> = L extends Level<string, infer R, unknown, never> ? R : never

/** The services that a piece of middleware provides. */
export type Provides<U> = U extends Middleware<unknown, infer P> ? P : never

/** `Early`, once `U` is attached. */
export type EarlyWith<U, Early, Provided> = Early | (U extends Middleware<infer R> ? Exclude<R, Provided> : never)

/** `R`, once `U` is attached. */
export type RequirementsWith<U, R, Early, Provided> =
  | Exclude<R, Provides<U>>
  | EarlyWith<U, Early, Provided>
  | (U extends Pipe<infer Needed> ? Exclude<Needed, Provided> : never)
