import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as ExecutionStrategy from "effect/ExecutionStrategy"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { buildDependencies } from "../modules/buildLayer.js"
import { nameOf, type ServiceDefinition } from "../modules/definition.js"
import { instantiateLater } from "../modules/instantiate.js"
import type { Site } from "../modules/site.js"

/** What a deferred service puts in its slot. */
export interface DeferredHandle {
  readonly poll: Effect.Effect<Option.Option<unknown>>
  readonly await: Effect.Effect<unknown, unknown>
}

/** Starts a service in the background. It takes its place in the stopping order now, however late it is ready. */
export const startDeferred = (
  service: ServiceDefinition,
  site: Site,
): Effect.Effect<DeferredHandle, never, Scope.Scope> =>
  Effect.gen(function* () {
    const scope = yield* Scope.fork(yield* Effect.scope, ExecutionStrategy.sequential)
    const fiber = yield* buildDependencies(service, site).pipe(
      Effect.zipRight(instantiateLater(service, site)),
      Scope.extend(scope),
      Effect.tapErrorCause((cause) =>
        Cause.isInterruptedOnly(cause)
          ? Effect.void
          : Effect.logError(`The deferred service "${nameOf(service)}" failed to start.`, cause),
      ),
      Effect.annotateLogs("module", site.module),
      Effect.interruptible,
      Effect.forkScoped,
    )
    return {
      poll: Effect.map(
        Fiber.poll(fiber),
        Option.flatMap(Exit.match({ onFailure: () => Option.none(), onSuccess: Option.some })),
      ),
      await: Effect.flatten(Fiber.await(fiber)),
    }
  })
