import { SqlClient } from "@effect/sql"
import { Cache } from "@varve/cache"
import { Database, Migration } from "@varve/sql"
import { Effect, Layer } from "effect"

export const EmptyDatabase = Layer.provide(Database.layerMemory, Cache.layerNone)

export const column = (text: string) =>
  Effect.flatMap(SqlClient.SqlClient, (sql) => Effect.map(sql.unsafe(text).values, (rows) => rows.map((row) => row[0])))

export const columnsOf = (table: string) =>
  column(`
    select concat_ws(' ', attname, format_type(atttypid, atttypmod), case when attnotnull then 'not null' end,
      'default ' || pg_get_expr(adbin, adrelid), case attidentity when 'd' then 'identity' end)
    from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = '${table}'::regclass and attnum > 0 and not attisdropped order by attnum`)

export const indexesOf = (table: string) =>
  column(`
    select regexp_replace(pg_get_indexdef(indexrelid), '^CREATE | ON \\S+| USING btree', '', 'g')
    from pg_index where indrelid = '${table}'::regclass and not indisprimary order by 1`)

export const constraintsOf = (table: string) =>
  column(
    `select conname || ' ' || pg_get_constraintdef(oid) from pg_constraint where conrelid = '${table}'::regclass
    and contype <> 'n' order by 1`,
  )

export const refusal = (text: string) => Effect.map(Effect.flip(Migration.sql(text)), ({ _tag }) => _tag)
