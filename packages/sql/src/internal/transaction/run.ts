import * as Fleeting from "@varve/core/plumbing/Fleeting"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { DatabaseError } from "../../DatabaseError.js"
import { type TransactionError, TransactionTimeout } from "../../TransactionError.js"
import type { Site } from "../datasource/Site.js"
import type { Handle } from "./Handle.js"
import { open } from "./open.js"
import type { Terms } from "./options.js"

type Running<A, E, R> = Effect.Effect<A, E | TransactionError | DatabaseError, R>

const limit = <A, E, R>(site: Site, { timeout }: Terms, effect: Effect.Effect<A, E, R>): Running<A, E, R> =>
  timeout === undefined
    ? effect
    : Effect.timeoutFail(effect, {
        duration: timeout,
        onTimeout: () => new TransactionTimeout({ datasource: site.name, timeout: Duration.decode(timeout) }),
      })

const attempt = <A, E, R>(
  site: Site,
  options: Terms,
  effect: Effect.Effect<A, E, R>,
  opened?: (handle: Handle) => void,
): Running<A, E, R> =>
  Fleeting.uninterruptibleMask((restore) =>
    Effect.flatMap(open(site, options, restore), (handle) => {
      opened?.(handle)
      return Effect.flatMap(Effect.exit(handle.use(restore(effect))), (exit) =>
        Effect.zipRight(Exit.isSuccess(exit) ? handle.commit : handle.rollback(exit.cause), exit),
      )
    }),
  )

/** Runs an Effect under a propagation, committing if it succeeds and rolling back otherwise. */
export const run = <A, E, R>(site: Site, options: Terms, effect: Effect.Effect<A, E, R>): Running<A, E, R> => {
  const { retry: schedule } = options
  const limited = limit(site, options, effect)
  if (schedule === undefined) return attempt(site, options, limited)
  return Effect.suspend(() => {
    let latest: Handle | undefined
    const once = Effect.suspend(() => {
      if (latest !== undefined) site.meter.retries.update(1)
      latest = undefined
      return attempt(site, options, limited, (handle) => (latest = handle))
    })
    return Effect.retry(once, { schedule, while: () => latest?.isRetryable?.() ?? false })
  })
}
