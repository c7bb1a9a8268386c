import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { InvalidCache } from "../CacheError.js"
import type { OpenOptions, Realms } from "../plumbing/Realms.js"
import type { Service as Backend } from "./coherence/Channel.js"
import { makeRealm } from "./coherence/makeRealm.js"
import type { Settings } from "./coherence/Node.js"
import { Tenure } from "./coherence/Tenure.js"
import type * as Options from "./options.js"

/** The settings of a cache that is given none. */
export const defaults: Settings = { isEnabled: true, lease: 1000, consistency: "strict" }

/** Starts a process's cache. */
export const makeService: (settings: Settings, backend?: Backend) => Effect.Effect<Realms, never, Scope.Scope> =
  Effect.fnUntraced(function* (settings, backend) {
    const named = yield* makeRealm({ ...settings, name: "named", label: "named", backend, tenure: undefined })
    const identity = (unique: string) =>
      backend ? backend.identity() : settings.isEnabled ? `the memory of one process, ${unique}` : "no cache"
    let isGuarded = false
    const guard = (tenure: Tenure | undefined) =>
      Effect.suspend(() => {
        isGuarded = tenure !== undefined
        return named.setTenure(tenure)
      })

    const open = Effect.fnUntraced(function* ({ label, fence, guardsNamed }: OpenOptions) {
      const tenure =
        fence && (yield* Tenure.make(fence, { ...settings, label, identity, isShared: backend !== undefined }))
      const { realm } = yield* makeRealm({
        ...settings,
        name: fence?.id ?? "",
        label,
        backend: fence && backend,
        tenure,
      })
      if (tenure && guardsNamed && !isGuarded) yield* Effect.acquireRelease(guard(tenure), () => guard(undefined))
      return realm
    })
    return { _tag: "@varve/cache/Cache", named: named.realm, open } as const
  })

/** Checks an application's settings, and starts its cache. */
export const makeServiceWith: (
  settings: Options.Settings,
  backend?: Backend,
) => Effect.Effect<Realms, InvalidCache, Scope.Scope> = Effect.fnUntraced(function* (settings, backend) {
  const { consistency = defaults.consistency } = settings
  const given = Duration.decodeUnknown(settings.lease ?? defaults.lease)
  const lease = Math.ceil(Option.match(given, { onNone: () => 0, onSome: Duration.toMillis }))
  const refuse = (reason: string) => new InvalidCache({ cache: "Cache", reason })
  if (!(lease >= 20 && lease <= 3_600_000)) return yield* refuse("lease must be from 20 milliseconds to an hour")
  if (!["strict", "bounded"].includes(consistency)) return yield* refuse(`consistency must be "strict" or "bounded"`)
  return yield* makeService({ isEnabled: true, lease, consistency }, backend)
})
