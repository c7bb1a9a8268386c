import * as Effect from "effect/Effect"
import * as Iterable from "effect/Iterable"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { ServiceFailed } from "../../ServiceError.js"
import { nameOf, slotOf } from "../modules/definition.js"
import { instantiateLater } from "../modules/instantiate.js"
import { type Running, Site, visibleIn } from "../modules/site.js"

type Instance = Effect.Effect<unknown, unknown, Scope.Scope>

const findShared = (key: string): Effect.Effect<Running, ServiceFailed> =>
  Effect.contextWithEffect((context) =>
    Option.match(
      Iterable.findFirst(visibleIn(context), ({ service }) => slotOf(service) === key),
      {
        onSome: Effect.succeed,
        onNone: () => {
          const cause = new Error("no module provides it here. List it in a module, or use Layer.fresh.")
          return Effect.fail(new ServiceFailed({ service: key, cause }))
        },
      },
    ),
  )

/** A new instance of a shared service, on the app's instances of its dependencies. */
export const fresh = (key: string): Instance =>
  Effect.flatMap(findShared(key), ({ service, site }) => instantiateLater(service, site))

/** A dependency that is reached twice is made once, so the copy has the shape of the original. */
const copy = ({ service, site, reads }: Running, copies: Map<string, Running>): Instance =>
  Effect.gen(function* () {
    const dependencies: Array<Running> = []
    for (const key of reads) {
      const original = site.visible.get(key)
      if (original === undefined) continue
      const dependency =
        copies.get(key) ??
        (yield* Effect.mapBoth(copy(original, copies), {
          onFailure: (cause) => new ServiceFailed({ service: nameOf(original.service), cause }),
          onSuccess: (value): Running => ({ ...original, value, lookup: Effect.succeedSome(value) }),
        }))
      copies.set(key, dependency)
      dependencies.push(dependency)
    }
    const withNothingBuilt = new Site({ ...site.app, listed: new Map(), built: new Map() }, site.module, site.visible)
    return yield* instantiateLater(service, withNothingBuilt.seeing(dependencies))
  })

/** A new instance of a shared service, on new instances of the modules' services that it depends on. */
export const deepFresh = (key: string): Instance =>
  Effect.flatMap(findShared(key), (running) => copy(running, new Map()))
