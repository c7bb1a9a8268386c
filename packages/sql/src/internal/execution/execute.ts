import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import { type DatabaseError, StatementFailed } from "../../DatabaseError.js"
import type { Connection } from "../connection/Connection.js"
import { excerpt } from "../connection/translate.js"
import { pinnedRouter, type Site } from "../datasource/Site.js"
import { borrow } from "../pool/Lender.js"
import { unitOn } from "../transaction/ambient.js"
import type { Result, Statement } from "./Executor.js"

/** The pool closes a connection that comes back in a transaction, so a raw BEGIN must not seem to have worked. */
const runAlone = (site: Site, connection: Connection, statement: Statement) =>
  Effect.flatMap(connection.run(statement), (result) => {
    if (connection.link.status === "I") return Effect.succeed(result)
    const reason = "it left a transaction open, which was rolled back. Use Transaction.run"
    return Effect.fail(
      new StatementFailed({ datasource: site.name, code: "25001", reason, statement: excerpt(statement) }),
    )
  })

/** Runs a statement in the fiber's transaction on a datasource, or else on a connection borrowed for it. */
export const execute = (site: Site, statement: Statement): Effect.Effect<Result, DatabaseError> =>
  Effect.withFiberRuntime((fiber) => {
    const ambient = fiber.getFiberRef(Ambient.ref)
    const writes = statement.access === "write"
    const unit = unitOn(ambient, site)
    if (unit !== undefined) {
      if (writes) unit.session.addAuthor(ambient)
      return unit.execute(statement)
    }
    const pin = pinnedRouter(fiber, site)
    return (pin ?? site.router).route(ambient, statement.access, (endpoint) => {
      const running = borrow(endpoint.pool, (connection) =>
        pin ? connection.run(statement) : runAlone(site, connection, statement),
      )
      // A write that failed or was interrupted may still have been made.
      return writes ? Effect.onExit(running, () => site.router.wrote(ambient, endpoint)) : running
    })
  })
