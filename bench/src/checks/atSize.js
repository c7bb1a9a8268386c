import { startRedis } from "@varve/test-support/redis"
import { Effect } from "effect"
import { startNode } from "../harness/node.js"

/** Runs an operation of probes.js at one size, with a process, a database and a Redis that nothing else has used. */
export const atSize = Effect.fnUntraced(function* (run, operation, size) {
  const node = yield* startNode({
    name: `The ${operation} check`,
    module: new URL("probes.js", import.meta.url),
    settings: { databaseUrl: yield* run.seededDatabase, redisUrl: (yield* startRedis()).url },
    execArgv: ["--expose-gc", "--max-old-space-size=4096"],
  })
  return { ...(yield* node.call("once", operation, size)), size: size.toLocaleString("en") }
}, Effect.scoped)
