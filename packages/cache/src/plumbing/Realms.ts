/** What is behind the opaque `Cache` service. */
import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Service } from "../Cache.js"
import type { Fence } from "./Fence.js"
import type { Realm } from "./Realm.js"

/** How to open the realm of one body of data. */
export interface OpenOptions {
  /** Names it in metrics. */
  readonly label: string
  /** With none, the data is private to this process, and is cached in memory alone. */
  readonly fence: Fence | undefined
  /** Has the fence guard the named caches too, unless another already does. */
  readonly guardsNamed?: boolean
}

/** A process's realms. */
export interface Realms extends Service {
  /** The realm of the named caches. */
  readonly named: Realm
  /** Opens the realm of a database, until the scope closes. */
  readonly open: (options: OpenOptions) => Effect.Effect<Realm, never, Scope.Scope>
}

/** Looks behind a `Cache.Service`. */
export const of = (service: Service): Realms => service as Realms
