/** Turns a definition into an instance: its layer built where it is listed, with the aspects around it. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import { ServiceFailed } from "../../ServiceError.js"
import { type AdviceDefinition, matches } from "../aspects/definition.js"
import { wrap } from "../aspects/wrap.js"
import { buildLayer, type Occasion } from "./buildLayer.js"
import { isClassDefault, nameOf, readSlot, type ServiceDefinition } from "./definition.js"
import type { Site } from "./site.js"

const adviceOn = (service: ServiceDefinition, { app }: Site): ReadonlyArray<AdviceDefinition> =>
  app.aspects.flatMap(({ aspect, advice }) => (matches(aspect, [service.key, nameOf(service)]) ? [advice] : []))

/** Runs a constructor in a scope of its own, which joins the caller's once it succeeds and so closes in reverse order. */
export const acquire = (
  service: ServiceDefinition,
  site: Site,
  make: (scope: Scope.Scope) => Effect.Effect<unknown, unknown>,
): Effect.Effect<unknown, unknown, Scope.Scope> =>
  Effect.uninterruptibleMask(
    Effect.fnUntraced(function* (restore) {
      const name = nameOf(service)
      const advices = adviceOn(service, site)
      const scope = yield* Scope.make()
      const construction = advices.reduceRight(
        (proceed, { construct }) => (construct ? Effect.suspend(() => construct({ service: name, proceed })) : proceed),
        Effect.suspend(() => make(scope)),
      )
      const self = yield* Effect.onError(restore(construction), (cause) => Scope.close(scope, Exit.failCause(cause)))
      yield* Effect.addFinalizer((exit) =>
        advices.reduceRight(
          (proceed, { dispose }) =>
            dispose ? Effect.suspend(() => dispose({ service: name, self, proceed })) : proceed,
          Scope.close(scope, exit),
        ),
      )
      return wrap(name, self, advices)
    }),
  )

/** Builds one instance of a service. */
export const instantiate = (
  service: ServiceDefinition,
  site: Site,
  occasion: Occasion,
): Effect.Effect<unknown, unknown, Scope.Scope> =>
  Effect.suspend(() => {
    // Advice may proceed twice, to retry, and a memo map would answer with the first failure.
    let attempts = 0
    return acquire(service, site, (scope) =>
      Effect.map(buildLayer(service, site, attempts++ === 0 ? occasion : "again", scope), (output) =>
        readSlot(output, service.key),
      ),
    )
  })

/** Builds an instance after start-up, where only the errors that the service's class declares are expected. */
export const instantiateLater = (
  service: ServiceDefinition,
  site: Site,
): Effect.Effect<unknown, unknown, Scope.Scope> =>
  Effect.mapError(instantiate(service, site, "again"), (cause) =>
    isClassDefault(service) ? cause : new ServiceFailed({ service: nameOf(service), cause }),
  )
