import * as FiberRef from "effect/FiberRef"
import type { Connection } from "../connection/Connection.js"

/** A connection that a suspended transaction keeps, until it ends. */
export interface Holding {
  readonly connection: Connection
  readonly isOpen: boolean
}

/** What the current fiber's suspended transactions hold. None of it comes free while the fiber waits. */
export const holdings: FiberRef.FiberRef<ReadonlyArray<Holding>> = FiberRef.unsafeMake<ReadonlyArray<Holding>>([], {
  join: (parent) => parent,
})
