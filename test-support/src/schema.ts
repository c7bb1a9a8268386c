import { Effect, type Scope } from "effect"
import { readdirSync, readFileSync } from "node:fs"
import { freshDatabase, query } from "./postgres.js"

/** The SQL dumps in a folder. */
export const dumpsIn = (folder: URL): ReadonlyArray<string> =>
  readdirSync(folder).filter((name) => name.endsWith(".sql"))

/** The URL of a new database that holds a dump. */
export const restore = (dump: URL): Effect.Effect<string, never, Scope.Scope> =>
  Effect.tap(freshDatabase, (url) => query(url, readFileSync(dump, "utf8")))

const definitions = `
  with spaces as (select oid from pg_namespace where nspname !~ '^pg_' and nspname <> 'information_schema'),
    relations as (select oid, relkind from pg_class where relnamespace in (table spaces) and relkind in ('r', 'p', 'v'))
  select concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), case when attnotnull then 'not null' end,
      'default ' || pg_get_expr(adbin, adrelid), 'identity ' || nullif(attidentity::text, '')) as line
    from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid in (select oid from relations) and attnum > 0 and not attisdropped
  union all select concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid))
    from pg_constraint where connamespace in (table spaces) and contype <> 'n' -- PostgreSQL 18 lists NOT NULL here too
  union all select pg_get_indexdef(indexrelid) from pg_index where indrelid in (select oid from relations)
  union all select concat_ws(' ', oid::regclass, pg_get_viewdef(oid)) from relations where relkind = 'v'
  union all select concat_ws(' ', pg_get_triggerdef(oid), tgenabled) from pg_trigger where not tgisinternal
  union all select pg_get_functiondef(oid) from pg_proc where pronamespace in (table spaces)
  order by 1`

/** A line for each column, constraint, index, view, trigger and function of a database. */
export const schemaOf = (url: string): Effect.Effect<ReadonlyArray<unknown>> =>
  Effect.map(query(url, definitions), (rows) => rows.map(({ line }) => line))
