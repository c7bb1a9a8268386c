import { Effect } from "effect"
import { randomInt } from "node:crypto"
import { createServer } from "node:net"

/** A free loopback port, from below the range that the system hands out, so it stays free while its server restarts. */
export const freePort: Effect.Effect<number> = Effect.async<number, Error>((resume) => {
  const port = randomInt(15_000, 32_000)
  const probe = createServer().once("error", (error) => resume(Effect.fail(error)))
  probe.listen(port, "127.0.0.1", () => probe.close(() => resume(Effect.succeed(port))))
}).pipe(Effect.retry({ times: 50 }), Effect.orDie)
