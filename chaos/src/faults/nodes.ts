/** Faults of Varve's own processes. */
import type { Link } from "@varve/test-support/proxy"
import { Effect } from "effect"
import type { NodeSettings } from "../node/messages.js"
import { endure, type Fault, type Scene, writeQuietly } from "./Fault.js"

/** For how many leases a committed write may stay unseen, if its node died or its call failed. */
export const graceLeases = 4

/** A balance that shows which statement is the last one. */
const lastWords = -777_000_777

/** PostgreSQL's ReadyForQuery, outside any transaction. */
const committed = Buffer.from("Z\0\0\0\x05I")

/** The answer that says "committed" never arrives, so the node can't have begun to invalidate. */
const killAfterCommit = Effect.fnUntraced(function* (scene: Scene) {
  const { victim, lease } = scene
  const node = yield* victim.node
  let doomed: Link | undefined
  yield* victim.toPostgres.tap((chunk, direction, link) => {
    if (direction === "toServer" && chunk.includes(String(lastWords))) doomed = link
    if (direction === "toServer" || link !== doomed || !chunk.includes(committed)) return
    doomed = undefined
    link.freeze()
    process.kill(node.pid, "SIGKILL")
  })
  yield* writeQuietly(scene, victim.node, lastWords)
  if (node.isAlive()) return yield* Effect.dieMessage("The node outlived the write that was to kill it.")
  yield* victim.toPostgres.heal
  yield* Effect.zip(victim.refill, Effect.sleep((graceLeases + 0.5) * lease), { concurrent: true })
})

const visit = (scene: Scene, settings?: Partial<NodeSettings>) =>
  Effect.scoped(
    Effect.flatMap(scene.join(settings), (node) =>
      Effect.all([writeQuietly(scene, Effect.succeed(node)), scene.hold, node.retire]),
    ),
  )

/** A process can't start while PostgreSQL is out of reach. */
const takes = ["nodes", "postgres"] as const

/** Every fault of the nodes. */
export const nodeFaults: ReadonlyArray<Fault> = [
  {
    name: "node-paused",
    takes: ["nodes"],
    inflict: (scene) =>
      Effect.flatMap(scene.victim.node, ({ kill }) => Effect.all([kill("SIGSTOP"), endure(scene), kill("SIGCONT")])),
  },
  { name: "node-killed-after-commit", takes, inflict: killAfterCommit },
  { name: "node-joins", takes, inflict: (scene) => visit(scene) },
  {
    name: "rolling-restart",
    takes,
    inflict: (scene) =>
      Effect.forEach(scene.seats, ({ node, refill }) =>
        Effect.all([Effect.flatMap(node, ({ retire }) => retire), refill, writeQuietly(scene, node)]),
      ),
  },
  { name: "script-without-redis", takes, inflict: (scene) => visit(scene, { redisUrl: undefined }) },
]
