import type { NonEmptyReadonlyArray } from "effect/Array"
import type { DurationInput } from "effect/Duration"
import type { Redacted } from "effect/Redacted"
import type { ConnectionOptions } from "node:tls"
import type * as ModelCache from "../../ModelCache.js"

/** A libpq connection URL: `postgresql://user:password@host:5432/name?sslmode=require`. */
export type Url = string | Redacted

/** One of a datasource's servers, as a chooser sees it. */
export interface Candidate {
  /** Its position in `writes` or in `reads`. */
  readonly index: number
  /** Its host, port and database. */
  readonly endpoint: string
  /** How many of its connections are in use. */
  readonly busy: number
}

/** Picks one of the servers that are in service. */
export type Chooser = <C extends Candidate>(candidates: NonEmptyReadonlyArray<C>) => C

/** Everything about a datasource but where its writers are. */
export interface Settings {
  /** Each server has a pool of its own, with these limits. */
  readonly pool?: {
    /** The default is 10. */
    readonly max?: number
    /** How long to wait for a free connection, and for a new one to open. The default is 10 seconds. */
    readonly acquireTimeout?: DurationInput
    /** How long an unused connection stays open. The default is 30 seconds. */
    readonly idleTimeout?: DurationInput
  }
  /** Cancels a statement that runs longer. There is no limit by default. */
  readonly statementTimeout?: DurationInput
  /** A statement that takes this long is logged as a warning, without its values. The default is 1 second. */
  readonly slowQueryThreshold?: DurationInput
  /** Takes the place of the URLs' `sslmode`. `true` requires TLS and verifies the server. */
  readonly tls?: boolean | ConnectionOptions
  /** Turn it off behind a transaction pooler, which can't keep named statements. It is on by default. */
  readonly prepare?: boolean
  /** Streaming replicas, for reads that allow one. */
  readonly reads?: ReadonlyArray<Url>
  /** Each picks at random by default. */
  readonly choose?: { readonly write?: Chooser; readonly read?: Chooser }
  readonly replicas?: {
    /** A replica that is further behind is left out. The default is 2 seconds. */
    readonly maxLag?: DurationInput
    /** How often the replicas are checked. The default is a quarter of `maxLag`, and 500 milliseconds at most. */
    readonly checkInterval?: DurationInput
    /** How long after a user's write that user's reads stay on its writer. The default is 3 seconds. */
    readonly readYourWrites?: DurationInput
  }
  /** Overrides the cache settings of models, by name. */
  readonly cache?: ModelCache.Overrides
}

/** A datasource's settings, with one writer (`url`) or several endpoints of one database (`writes`). */
export type Options = Settings &
  ({ readonly url: Url; readonly writes?: never } | { readonly writes: ReadonlyArray<Url>; readonly url?: never })
