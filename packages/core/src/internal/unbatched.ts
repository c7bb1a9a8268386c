import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"

/** Effect has no public way to ask this. Should its field go, the answer is the safe one. */
const isBeingBatched = (fiber: object) => (fiber as { readonly _steps?: ReadonlyArray<unknown> })._steps?.length !== 0

/**
 * Keeps an Effect's requests out of a batch that was begun around it, as by `Effect.forEach` with `batching`. A batch's
 * resolvers run where it was begun, and so outside any tenant or transaction that an element has entered since.
 * A batch doesn't reach into another fiber, so the Effect gets one of its own.
 */
export const unbatched = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.withFiberRuntime((fiber) =>
    isBeingBatched(fiber)
      ? Effect.transplant((keepChildren) =>
          Effect.uninterruptibleMask((restore) =>
            Effect.flatMap(Effect.fork(restore(keepChildren(effect))), (own) =>
              Effect.onInterrupt(restore(Fiber.join(own)), () => Fiber.interrupt(own)),
            ),
          ),
        )
      : effect,
  )
