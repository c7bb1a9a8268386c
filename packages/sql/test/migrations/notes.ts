import { SqlClient } from "@effect/sql"
import { Column, Migration } from "@varve/sql"
import { Effect } from "effect"

// A table in which migrations leave a note that they have run.
export const createNotes = Migration.createTable("notes", { text: Column.text() })
export const note = (text: string) =>
  Effect.flatMap(SqlClient.SqlClient, (sql) => sql`insert into notes (text) values (${text})`)
export const notes = "select text from notes order by id"
