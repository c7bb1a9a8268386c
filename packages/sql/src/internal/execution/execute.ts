import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import type { DatabaseError } from "../../DatabaseError.js"
import { type Connection, isPlainText } from "../connection/Connection.js"
import { refuse } from "../connection/failures.js"
import { pinnedRouter, type Site } from "../datasource/Site.js"
import { borrow } from "../pool/Lender.js"
import { inStatementSpan } from "../telemetry/spans.js"
import { unitOn } from "../transaction/ambient.js"
import type { Result, Statement } from "./Executor.js"

const leftOpen = "it left a transaction open, which was rolled back. Use Transaction.run"

/** The pool closes a connection that comes back in a transaction, so a raw BEGIN must not seem to have worked. */
const runAlone = (site: Site, connection: Connection, statement: Statement) =>
  Effect.flatMap(connection.run(statement), (result) =>
    connection.status === "I" ? Effect.succeed(result) : refuse(site.name, statement, "25001", leftOpen),
  )

/** Runs a statement in the fiber's transaction on a datasource, or else on a connection borrowed for it. */
export const execute = (site: Site, statement: Statement): Effect.Effect<Result, DatabaseError> =>
  Effect.withFiberRuntime((fiber) => {
    const ambient = fiber.getFiberRef(Ambient.ref)
    const writes = statement.access === "write"
    const isTraced = Tracing.isOn(fiber)
    const unit = unitOn(ambient, site)
    if (unit !== undefined) {
      if (writes) unit.session.addAuthor(ambient)
      const running = unit.execute(statement)
      return isTraced ? inStatementSpan(statement, unit.session.endpoint.attributes, running) : running
    }
    const pin = pinnedRouter(fiber, site)
    return (pin ?? site.router).route(ambient, statement.access, (endpoint) => {
      // BEGIN takes no values, so it can only come as plain text.
      const borrowing = borrow(endpoint.pool, (connection) =>
        pin || !isPlainText(statement) ? connection.run(statement) : runAlone(site, connection, statement),
      )
      const running = isTraced ? inStatementSpan(statement, endpoint.attributes, borrowing) : borrowing
      const { wrote } = site.router
      // A write that failed or was interrupted may still have been made.
      return writes && wrote ? Effect.onExit(running, () => wrote(ambient, endpoint)) : running
    })
  })
