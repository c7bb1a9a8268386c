import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Database } from "../../Database.js"
import { type DatabaseError, StatementFailed } from "../../DatabaseError.js"
import type { InvalidName } from "../../MigrationError.js"
import type { ColumnState, Shape } from "./definitions.js"
import { columnName, quoteBeside, quoteRelation } from "./identifiers.js"
import { ask, render } from "./step.js"

/** Asks about a table, which is `$1`. If there is none, the error leaves out the question, which isn't the user's. */
const askAbout = (table: string, text: string, ...values: ReadonlyArray<string>) =>
  Effect.flatMap(
    render(() => quoteRelation(table)),
    (quoted) =>
      Effect.mapError(ask(text, quoted, ...values), (error) => {
        if (error._tag !== "StatementFailed" || !["42P01", "3F000"].includes(error.code)) return error
        const reason = `the table ${quoted} does not exist. If another module creates it, list that module in dependsOn`
        return new StatementFailed({ ...error, reason, statement: `a look at the table ${quoted}` })
      }),
  )

const hasColumn = (name: string, condition = "true") => `exists (
  select from pg_attribute where attrelid = $1::regclass and attname = '${name}' and not attisdropped and ${condition})`

const shapeQuery = `
  select json_build_object(
    'hasTenant', ${hasColumn("tenant_id")},
    'hasDeleted', ${hasColumn("deleted")},
    'fillsId', ${hasColumn("id", "(atthasdef or attidentity <> '')")},
    'keys', array(
      select array_to_json(array(
        select attname from pg_attribute where attrelid = indrelid and attnum = any (indkey[0:indnkeyatts - 1])))
      from pg_index
      where indrelid = $1::regclass and indisunique and indisvalid and indpred is null and indexprs is null))`

const decodeShape = Schema.decodeUnknownSync(
  Schema.parseJson(
    Schema.Struct({
      hasTenant: Schema.Boolean,
      hasDeleted: Schema.Boolean,
      fillsId: Schema.Boolean,
      keys: Schema.Array(Schema.Array(Schema.String)),
    }),
  ),
)

/** What a table is like at this point of the history, whatever today's code says of it. */
export const shapeOf = (table: string): Effect.Effect<Shape, DatabaseError | InvalidName, Database> =>
  Effect.map(askAbout(table, shapeQuery), (rows) => decodeShape(rows[0]?.[0]))

const columnQuery = `
  select format_type(atttypid, atttypmod), attidentity <> '' from pg_attribute
  where attrelid = $1::regclass and attname = $2 and not attisdropped`

/** What a column is like at this point of the history, if it exists. */
export const stateOfColumn = (
  table: string,
  field: string,
): Effect.Effect<ColumnState | undefined, DatabaseError | InvalidName, Database> =>
  Effect.map(
    askAbout(table, columnQuery, columnName(field)),
    ([row]) => row && { type: row[0] ?? "", isIdentity: row[1] === "t" },
  )

/** Whether there is an index of this name. An unfinished one is what is left of a concurrent build that was cut short. */
export const stateOfIndex = (
  table: string,
  index: string,
): Effect.Effect<"absent" | "unfinished" | "built", DatabaseError | InvalidName, Database> =>
  render(() => quoteBeside(table, index)).pipe(
    Effect.flatMap((quoted) => ask("select indisvalid from pg_index where indexrelid = to_regclass($1)", quoted)),
    Effect.map(([row]) => (row === undefined ? "absent" : row[0] === "t" ? "built" : "unfinished")),
  )
