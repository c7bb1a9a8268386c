/**
 * Effect's `async` and masks, for hot paths. V8 makes a function that is written straight into a property in the old
 * generation, as Effect's own are. What they were given, often a whole request, then survives until a full collection, and
 * copying it took a fifth of a busy process's time. These hand their arguments over in a box that is emptied on use.
 *
 * Each closure that Effect gets is made in a function of its own, so that it shares no scope with what is in the box.
 */
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"

/** Gives an Effect the interruptibility of the caller. */
export type Restore = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>

/** Begins some work, and may give the way to cancel it. */
type Register<A, E, R> = (resume: (effect: Effect.Effect<A, E, R>) => void) => Effect.Effect<void> | void

const box =
  <A>(value: A | undefined): (() => A) =>
  () => {
    const taken = value!
    value = undefined
    return taken
  }

const waitFor = <A, E, R>(take: () => Register<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.async((resume) => {
    let cancel: Effect.Effect<void> | void = undefined
    cancel = take()((effect) => {
      cancel = undefined
      resume(effect)
    })
    return cancel && Effect.suspend(() => cancel ?? Effect.void)
  })

/** `Effect.async`, but work that has called back is not cancelled. */
export const async = <A, E = never, R = never>(register: Register<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.suspend(() => waitFor(box(register)))

const boxing =
  (region: Restore): Restore =>
  (effect) =>
    Effect.suspend(() => region(Effect.suspend(box(effect))))

const mask = <A, E, R>(take: () => (restore: Restore) => Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.uninterruptibleMask((restore) => take()(boxing(restore)))

/** `Effect.uninterruptibleMask`. */
export const uninterruptibleMask = <A, E, R>(
  use: (restore: Restore) => Effect.Effect<A, E, R>,
): Effect.Effect<A, E, R> => Effect.suspend(() => mask(box(use)))

/** `Effect.uninterruptible`. */
export const uninterruptible: Restore = boxing(Effect.uninterruptible)

/** `Effect.onExit`, for a `cleanUp` that can't die. */
export const onExit = <A, E, R>(
  self: Effect.Effect<A, E, R>,
  cleanUp: (exit: Exit.Exit<A, E>) => Effect.Effect<unknown>,
): Effect.Effect<A, E, R> =>
  uninterruptibleMask((restore) =>
    Effect.flatMap(Effect.exit(restore(self)), (exit) => Effect.flatMap(cleanUp(exit), () => exit)),
  )
