/** Faults of the network. */
import type { Tap } from "@varve/test-support/proxy"
import { Effect } from "effect"
import { endure, type Fault } from "./Fault.js"

const toRedis = { takes: ["links"], isRedisOnly: true } as const

const onSubscription =
  (harm: "cut" | "freeze"): Tap =>
  (chunk, _, link) => {
    if (chunk.includes("\r\nmessage\r\n") || chunk.includes("\r\nsubscribe\r\n")) link[harm]()
  }

/** Every fault of the network. A link that is cut is closed, and one that is frozen goes silent. */
export const linkFaults: ReadonlyArray<Fault> = [
  {
    ...toRedis,
    name: "redis-slow",
    inflict: (scene) => {
      const links = (scene.coin ? scene.seats : [scene.victim]).map(({ toRedis }) => toRedis)
      const slowed = links.map((link) => link.delay(scene.lease / 20))
      return Effect.all([...slowed, endure(scene), ...links.map((link) => link.heal)])
    },
  },
  ...(["cut", "freeze"] as const).flatMap((harm): Array<Fault> => {
    const harmed = harm === "cut" ? "cut" : "frozen"
    return [
      {
        ...toRedis,
        name: `redis-link-${harmed}`,
        outages: 1,
        inflict: (scene) => {
          const { victim, bystander, coin } = scene
          return Effect.all([victim.toRedis[harm], endure(scene, coin ? victim : bystander), victim.toRedis.heal])
        },
      },
      {
        ...toRedis,
        name: `subscription-${harmed}`,
        outages: 1,
        inflict: (scene) =>
          Effect.all([scene.victim.toRedis.tap(onSubscription(harm)), endure(scene), scene.victim.toRedis.heal]),
      },
    ]
  }),
  {
    name: "postgres-link-lost",
    takes: ["postgres"],
    inflict: (scene) => {
      const { toPostgres } = scene.victim
      return Effect.all([scene.coin ? toPostgres.cut : toPostgres.freeze, endure(scene), toPostgres.heal])
    },
  },
]
