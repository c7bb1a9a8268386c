import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { ServiceCycle, ServiceNotVisible } from "../../WiringError.js"
import { nameOf, type ServiceDefinition } from "./definition.js"
import type { Site } from "./site.js"
import { startService } from "./startService.js"

const listedLater = (error: unknown, site: Site): ServiceDefinition | undefined =>
  error instanceof ServiceNotVisible && error.owner === site.module
    ? site.app.plan.listings.get(error.needs)?.service
    : undefined

/** Starts a service after the later ones that it turns out to need. Succeeds with the site that sees them all. */
const follow = (
  service: ServiceDefinition,
  site: Site,
  path: ReadonlyArray<string>,
): Effect.Effect<Site, unknown, Scope.Scope> => {
  const name = nameOf(service)
  if (path.includes(name)) return Effect.fail(new ServiceCycle({ path: [...path.slice(path.indexOf(name)), name] }))
  return Effect.matchEffect(startService(service, site, "again"), {
    onSuccess: (running) => Effect.succeed(site.seeing([running])),
    onFailure: (error) => {
      const needed = listedLater(error, site)
      return needed === undefined
        ? Effect.fail(error)
        : Effect.flatMap(follow(needed, site, [...path, name]), (wider) => follow(service, wider, path))
    },
  })
}

/**
 * Start-up has failed. If that is because a service needs one that is listed after it, finds out whether another order
 * would do or there is a cycle. Only running the constructors can tell, and whatever they acquire is released at once.
 */
export const explainFailure = (
  error: unknown,
  service: ServiceDefinition,
  site: Site,
): Effect.Effect<never, unknown> => {
  const needed = listedLater(error, site)
  return needed === undefined
    ? Effect.fail(error)
    : follow(needed, site, [nameOf(service)]).pipe(
        Effect.flatMap((wider) => follow(service, wider, [])),
        Effect.scoped,
        Effect.matchEffect({
          onSuccess: () => Effect.fail(error),
          onFailure: (found) => Effect.fail(found instanceof ServiceCycle ? found : error),
        }),
      )
}
