import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { ConnectionLost, type DatabaseError } from "../../DatabaseError.js"
import { execute } from "../execution/execute.js"
import { inTurns, type Lender } from "../pool/Lender.js"
import { only } from "../replicas/Router.js"
import { outside } from "../transaction/ambient.js"
import { pinned, type Site } from "./Site.js"
import type { Reserved } from "./Source.js"

/** Keeps one connection to a writer until the scope closes. */
export const reserve = (site: Site, from: "pool" | "dedicated"): Effect.Effect<Reserved, DatabaseError, Scope.Scope> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.flatMap(Ambient.current, (ambient) =>
      site.router.route(
        ambient,
        "write",
        Effect.fnUntraced(function* (endpoint) {
          const lender = endpoint[from]
          const connection = yield* lender.acquire(restore)
          const turns = inTurns(connection)
          let returned = false
          yield* Effect.addFinalizer(() => {
            returned = true
            return Effect.map(connection.link.cancel, () => lender.release(connection))
          })
          const pool: Lender = {
            acquire: (restore) =>
              Effect.flatMap(turns.acquire(restore), () => {
                if (!returned) return Effect.succeed(connection)
                turns.release(connection)
                return Effect.fail(new ConnectionLost({ datasource: site.name, reason: "its scope has closed" }))
              }),
            release: turns.release,
          }
          const router = only({ ...endpoint, pool })
          const pin: Reserved["pin"] = (effect) => outside(site, Effect.locally(effect, pinned, { site, router }))
          const reserved: Reserved = {
            pin,
            execute: (statement) => pin(execute(site, statement)),
            // The caller may have begun a transaction by hand, which a cursor's own would end.
            stream: (statement) => Stream.fromEffect(reserved.execute(statement)),
          }
          return reserved
        }),
      ),
    ),
  )
