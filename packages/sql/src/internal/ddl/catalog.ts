import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Database } from "../../Database.js"
import type { DatabaseError } from "../../DatabaseError.js"
import type { InvalidName } from "../../MigrationError.js"
import type { Shape } from "./definitions.js"
import { quoteBeside, quoteRelation } from "./identifiers.js"
import { ask, render } from "./step.js"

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
  render(() => quoteRelation(table)).pipe(
    Effect.flatMap((quoted) => ask(shapeQuery, quoted)),
    Effect.map((rows) => decodeShape(rows[0]?.[0])),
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
