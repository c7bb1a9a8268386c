import * as Effect from "effect/Effect"
import type { DatabaseError as ServerError } from "pg"
import { CheckViolation, type DatabaseError, ForeignKeyViolation, UnstorableValue } from "../../DatabaseError.js"
import type { Executor, Statement } from "../execution/Executor.js"
import { oversizedFields } from "./oversized.js"
import { fieldsOf } from "./translate.js"

const constrainedColumns = `
  SELECT attname FROM pg_constraint
  JOIN pg_class ON pg_class.oid = conrelid
  JOIN pg_namespace ON pg_namespace.oid = relnamespace
  JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
  WHERE nspname = $1 AND relname = $2 AND conname = $3
  ORDER BY array_position(conkey, attnum)`

const withFields = (
  catalog: Executor["execute"],
  error: DatabaseError,
  { code, schema }: ServerError,
  statement: Statement,
): Effect.Effect<DatabaseError, DatabaseError> => {
  if (schema !== undefined && (error._tag === "CheckViolation" || error._tag === "ForeignKeyViolation")) {
    const { table, constraint } = error
    const Violation = error._tag === "CheckViolation" ? CheckViolation : ForeignKeyViolation
    const found = catalog({ text: constrainedColumns, values: [schema, table, constraint], access: "fresh" })
    return Effect.map(found, ({ rows }) => {
      const columns = rows.map(([name]) => name!)
      return new Violation({ table, constraint, fields: fieldsOf(table, columns, statement) })
    })
  }
  const { origin, values } = statement
  if (
    origin &&
    error._tag === "UnstorableValue" &&
    error.fields.length === 0 &&
    (code === "22001" || code === "22003")
  ) {
    const { table, reason } = error
    return Effect.map(
      oversizedFields(catalog, code, origin, values),
      (fields) => new UnstorableValue({ table, fields, reason }),
    )
  }
  return Effect.succeed(error)
}

/**
 * Names the fields of a check, a foreign key or an oversized value, which the server's error doesn't. The failed
 * statement's own connection may be in an aborted transaction, so the catalog is read through another.
 */
export const explainWith =
  (catalog: Executor["execute"]) =>
  (error: DatabaseError, refusal: ServerError, statement: Statement): Effect.Effect<DatabaseError> =>
    Effect.orElseSucceed(withFields(catalog, error, refusal, statement), () => error)
