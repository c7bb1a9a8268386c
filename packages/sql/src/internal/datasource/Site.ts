import type { RuntimeFiber } from "effect/Fiber"
import * as FiberRef from "effect/FiberRef"
import type * as Scope from "effect/Scope"
import type { Router } from "../replicas/Router.js"
import type { TransactionMeter } from "../telemetry/metrics.js"

/** A datasource as its statements and transactions need it. Its identity, not its name, tells it from others. */
export interface Site {
  readonly name: string
  readonly router: Router
  readonly acquireTimeout: number
  readonly meter: TransactionMeter
  /** Lasts as long as the datasource. */
  readonly scope: Scope.Scope
}

/** Keeps a fiber's work on one datasource to a connection that it has reserved. */
export const pinned: FiberRef.FiberRef<{ readonly site: Site; readonly router: Router } | undefined> =
  FiberRef.unsafeMake<{ readonly site: Site; readonly router: Router } | undefined>(undefined, { join: (own) => own })

/** The router that a fiber is pinned to on a datasource, if it is. */
export const pinnedRouter = (fiber: RuntimeFiber<unknown, unknown>, site: Site): Router | undefined => {
  const pin = fiber.getFiberRef(pinned)
  return pin?.site === site ? pin.router : undefined
}
