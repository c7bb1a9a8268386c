import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Fence } from "../plumbing/Fence.js"
import type { Realm } from "../plumbing/Realm.js"
import type { Service as Backend } from "./coherence/Channel.js"
import { makeRealm } from "./coherence/makeRealm.js"
import type { Settings } from "./coherence/Node.js"
import { Tenure } from "./coherence/Tenure.js"

/** How to open the realm of one body of data. */
export interface OpenOptions {
  /** With none, the data is private to this process, and is cached in memory alone. */
  readonly fence: Fence | undefined
  /** Has the fence guard the named caches too, unless another already does. */
  readonly guardsNamed?: boolean
}

/** What `Cache` holds. Applications use it through models and `NamedCache`. */
export interface Service {
  /** The realm of the named caches. */
  readonly named: Realm
  /** Opens the realm of a database, until the scope closes. */
  readonly open: (options: OpenOptions) => Effect.Effect<Realm, never, Scope.Scope>
}

/** Starts a process's cache. */
export const makeService: (settings: Settings, backend?: Backend) => Effect.Effect<Service, never, Scope.Scope> =
  Effect.fnUntraced(function* (settings, backend) {
    const named = yield* makeRealm({ ...settings, name: "named", backend, tenure: undefined })
    const identity = (unique: string) =>
      backend ? backend.identity() : settings.isEnabled ? `the memory of one process, ${unique}` : "no cache"
    let isGuarded = false
    const guard = (tenure: Tenure | undefined) =>
      Effect.suspend(() => {
        isGuarded = tenure !== undefined
        return named.setTenure(tenure)
      })

    const open = Effect.fnUntraced(function* ({ fence, guardsNamed }: OpenOptions) {
      const tenure = fence && (yield* Tenure.make(fence, { ...settings, identity, isShared: backend !== undefined }))
      const { realm } = yield* makeRealm({ ...settings, name: fence?.id ?? "", backend: fence && backend, tenure })
      if (tenure && guardsNamed && !isGuarded) yield* Effect.acquireRelease(guard(tenure), () => guard(undefined))
      return realm
    })
    return { named: named.realm, open }
  })
