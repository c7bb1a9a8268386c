import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { Address } from "../connection/address.js"
import { connector } from "../connection/connect.js"
import { explainWith } from "../connection/explain.js"
import type { Blueprint } from "../datasource/blueprint.js"
import type { Candidate } from "../datasource/options.js"
import type { Executor } from "../execution/Executor.js"
import { labelsOf } from "../telemetry/metrics.js"
import { PoolMeter } from "../telemetry/PoolMeter.js"
import { type Attributes, serverAttributes } from "../telemetry/spans.js"
import { StatementMeter } from "../telemetry/StatementMeter.js"
import { borrow, type Lender } from "./Lender.js"
import { Pool } from "./Pool.js"

/** One server of a datasource, and the ways to reach it. */
export interface Endpoint extends Candidate {
  readonly idle: number
  /** What its spans say of it. */
  readonly attributes: Attributes
  /** Where the app's statements and transactions get their connections. */
  readonly pool: Lender
  /** Breaks the pool's connections, in use or not. */
  readonly sever: (reason: Error) => void
  /** For health checks, the catalog and the fate of a commit. It works when the pool is full. */
  readonly aside: Executor["execute"]
  /** For the cache's fence alone, so that nothing delays a heartbeat. */
  readonly control: Executor["execute"]
  /** Lends connections outside the pool, with no statement timeout, that are opened for the borrower and closed after. */
  readonly dedicated: Lender
}

/** Varve's own statements are all quick, so one that takes this long has met a dead server. */
const ownTimeoutMillis = 5000

/** Makes a server's pools. No connection is opened until one is needed. */
export const makeEndpoint: (
  blueprint: Blueprint,
  address: Address,
  index: number,
) => Effect.Effect<Endpoint, never, Scope.Scope> = Effect.fnUntraced(function* (blueprint, address, index) {
  const { datasource, acquireTimeout } = blueprint
  const isToWriter = blueprint.writes.includes(address)
  const own = {
    datasource,
    isToWriter,
    applicationName: "varve checks",
    prepare: false,
    statementTimeout: ownTimeoutMillis,
  }
  const outsideThePool = Effect.map(
    Pool.make({ ...blueprint, max: 1, acquireTimeout: ownTimeoutMillis }, connector(address, own, acquireTimeout)),
    (single): Executor["execute"] =>
      (statement) =>
        borrow(single, (connection) => connection.run({ ...statement, unprepared: true })),
  )
  const [aside, control] = [yield* outsideThePool, yield* outsideThePool]
  const settings = { ...blueprint, isToWriter, applicationName: "varve", explain: explainWith(aside) }
  const labels = yield* labelsOf(datasource)
  const meter = new StatementMeter(labels, blueprint.slowQueryThreshold)
  const connect = connector(address, { ...settings, meter }, acquireTimeout)
  const pool = yield* Pool.make(blueprint, connect, new PoolMeter({ ...labels, endpoint: address.label }))
  return {
    index,
    endpoint: address.label,
    attributes: serverAttributes(datasource, address),
    get busy() {
      return pool.usage.busy
    },
    get idle() {
      return pool.usage.idle
    },
    pool,
    sever: (reason) => pool.sever(reason),
    aside,
    control,
    dedicated: {
      acquire: connector(address, { ...settings, prepare: false, statementTimeout: undefined }, acquireTimeout),
      release: ({ link }) => void link.close(),
    },
  }
})
