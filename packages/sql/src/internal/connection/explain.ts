import * as Effect from "effect/Effect"
import type { DatabaseError as ServerError } from "pg"
import { CheckViolation, type DatabaseError, ForeignKeyViolation } from "../../DatabaseError.js"
import type { Executor, Statement } from "../execution/Executor.js"
import { fieldsOf } from "./translate.js"

const constrainedColumns = `
  SELECT attname FROM pg_constraint
  JOIN pg_class ON pg_class.oid = conrelid
  JOIN pg_namespace ON pg_namespace.oid = relnamespace
  JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
  WHERE nspname = $1 AND relname = $2 AND conname = $3
  ORDER BY array_position(conkey, attnum)`

/**
 * Names the fields of a check or a foreign key, which the server's error doesn't. The failed statement's own
 * connection may be in an aborted transaction, so the catalog is read through another.
 */
export const explainWith =
  (catalog: Executor["execute"]) =>
  (error: DatabaseError, { schema }: ServerError, statement: Statement): Effect.Effect<DatabaseError> => {
    if (schema === undefined || (error._tag !== "CheckViolation" && error._tag !== "ForeignKeyViolation")) {
      return Effect.succeed(error)
    }
    const { table, constraint } = error
    const Violation = error._tag === "CheckViolation" ? CheckViolation : ForeignKeyViolation
    return Effect.match(catalog({ text: constrainedColumns, values: [schema, table, constraint], access: "fresh" }), {
      onFailure: () => error,
      onSuccess: ({ rows }) => {
        const columns = rows.map(([name]) => name!)
        return new Violation({ table, constraint, fields: fieldsOf(table, columns, statement) })
      },
    })
  }
