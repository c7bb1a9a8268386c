/** What the clients ask for. */
import { Effect, Random } from "effect"
import { type Command, hotAccounts, teams, tenants, wealth } from "../checker/history.js"
import { queries } from "../checker/World.js"
import type { Request } from "../node/messages.js"

/** Writers keep pace with readers, so that the hit rate doesn't depend on the machine. */
export const readsPerWrite = 12

const pick = <A>(items: ReadonlyArray<A>) => Effect.map(Random.nextIntBetween(0, items.length), (i) => items[i]!)

const weights: Record<Command["kind"], number> = {
  update: 14,
  upsert: 8,
  commit: 6,
  rollBack: 3,
  team: 4,
  delete: 2,
  raw: 1,
}

const kinds = Object.entries(weights).flatMap(([kind, weight]) => Array<Command["kind"]>(weight).fill(kind as never))

/** Any read. One in twenty-five goes past the cache, to a replica if one is in service. */
export const anyRead: Effect.Effect<Extract<Request, { query: unknown }>> = Effect.zipWith(
  pick(queries),
  Random.next,
  (query, chance) => ({ query, mayLag: chance < 0.04 }),
)

/** Any write to the hot rows. */
export const anyWrite: Effect.Effect<Omit<Command, "mark">> = Effect.flatMap(pick(kinds), (kind) =>
  Effect.all({
    kind: Effect.succeed(kind),
    tenant: pick(tenants),
    // A transaction writes the next account too.
    id: Random.nextIntBetween(1, kind === "commit" || kind === "rollBack" ? hotAccounts : hotAccounts + 1),
    team: Random.nextIntBetween(1, teams + 1),
    balance: Random.nextIntBetween(0, 2 * wealth),
  }),
)
