import { Effect, Exit, Scope } from "effect"
import { startPostgres } from "./postgres.js"
import { hasRedis, startRedis } from "./redis.js"

const servers = Effect.gen(function* () {
  process.env["VARVE_TEST_DATABASE_URL"] = (yield* startPostgres()).url
  if (hasRedis) process.env["VARVE_TEST_REDIS_URL"] = (yield* startRedis()).url
})

/** Starts the servers that the whole test run shares, and gives the function that stops them. */
export default async function setup(): Promise<() => Promise<void>> {
  // The developer's own servers are not for tests.
  delete process.env["DATABASE_URL"]
  delete process.env["REDIS_URL"]
  const scope = Effect.runSync(Scope.make())
  const stop = Scope.close(scope, Exit.void)
  await Effect.runPromise(
    servers.pipe(
      Scope.extend(scope),
      Effect.onError(() => stop),
    ),
  )
  return () => Effect.runPromise(stop)
}
