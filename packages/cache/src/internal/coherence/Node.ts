import type { MemoryStore } from "../memory/MemoryStore.js"
import type { Channel } from "./Channel.js"
import type { Tenure } from "./Tenure.js"
import type { Trust } from "./Trust.js"

/** What holds for all of a process's realms. */
export interface Settings {
  readonly isEnabled: boolean
  readonly lease: number
  readonly consistency: "strict" | "bounded"
}

/** One process's part in one realm, as its heartbeat and its writer share it. */
export interface Node extends Settings {
  readonly memory: MemoryStore
  readonly trust: Trust
  readonly channel: Channel | undefined
  tenure: Tenure | undefined
  /** The last generation that it has heard of, trusted or not. What it sets is of this one. */
  generation: string
  /** Whether the fence was suspended when the node last read it as its owner. */
  isSuspended: boolean
  /** How many changes have reached neither the backend nor the fence, and have not been made up for. */
  debts: number
}
