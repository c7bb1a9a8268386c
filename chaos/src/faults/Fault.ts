import { Effect } from "effect"
import { quietAccount, tenants } from "../checker/history.js"
import type { Cluster, Seat } from "../cluster/Cluster.js"
import type { Node } from "../cluster/Node.js"

/** What a fault has to work with. */
export interface Scene extends Cluster {
  /** The node to pick on. */
  readonly victim: Seat
  /** Another node. */
  readonly bystander: Seat
  /** Picks between two ways of doing the same harm. */
  readonly coin: boolean
  /** Waits for long enough that every lease runs out. */
  readonly hold: Effect.Effect<void>
}

/** A way to hurt the cluster. */
export interface Fault {
  readonly name: string
  /** What it breaks or relies on. Two faults are mixed only if they have none of these in common. */
  readonly takes: ReadonlyArray<"redis" | "links" | "nodes" | "postgres" | "replica">
  /** Nothing but Redis, or the way to it, is at fault: so no call may fail or take long. */
  readonly isRedisOnly?: boolean
  /** How many nodes must log an outage of Redis. */
  readonly outages?: number
  /** Does the harm, lets it last, and undoes it. */
  readonly inflict: (scene: Scene) => Effect.Effect<unknown>
}

/** Changes the account that every node has cached, and that no client writes. */
export const writeQuietly = ({ traffic }: Scene, node: Effect.Effect<Node>, balance = 0): Effect.Effect<unknown> =>
  Effect.flatMap(node, (through) =>
    traffic.write(through, { kind: "update", tenant: tenants[0]!, id: quietAccount, team: 0, balance }),
  )

/** Lets a fault last, with a write to the quiet account as it begins. */
export const endure = (scene: Scene, writer: Seat = scene.bystander): Effect.Effect<unknown> =>
  Effect.zip(Effect.fork(writeQuietly(scene, writer.node)), scene.hold)
