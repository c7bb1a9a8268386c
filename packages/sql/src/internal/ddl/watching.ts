import { watchChannel, watchTrigger } from "../caching/watchNames.js"
import { quoteRelation } from "./identifiers.js"
import { literal } from "./literals.js"
import { fixedStep, nameOf, type Step, type TableRef } from "./step.js"

// Varve invalidates its own writes row by row, and a report would clear the whole table. It can't know what a trigger
// writes, though, and a user who may not raise the fence invalidates nothing.
const reporter = `
  begin
    if current_setting('application_name') <> 'varve' or pg_trigger_depth() > 1 or exists (
      select from pg_class where relname = 'fence' and relnamespace = '_varve'::regnamespace
        and not (has_schema_privilege(relnamespace, 'usage') and has_table_privilege(oid, 'update'))
    ) then
      perform pg_notify('${watchChannel}', format('%I.%I', tg_table_schema, tg_table_name));
    end if;
    return null;
  end`

/** A statement fires the triggers of the table that it names, so each partition needs its own. */
const forEachPart = (table: TableRef, before: string, each: string) =>
  `do ${literal(`
    declare
      whole regclass := ${literal(quoteRelation(nameOf(table)))};
      part regclass;
      has_trigger boolean;
    begin
      ${before}
      for part in
        with recursive parts(id) as (select whole::oid union select inhrelid from parts join pg_inherits on inhparent = id)
        select id from parts
      loop
        has_trigger := exists (select from pg_trigger where tgrelid = part and tgname = '${watchTrigger}');
        ${each}
      end loop;
    end`)}`

const prepare = `
  if (select relkind not in ('r', 'p') from pg_class where oid = whole) then
    raise wrong_object_type using message = format('%s is not a table. Watch the tables that it reads', whole);
  elsif exists (select from pg_inherits where inhrelid = whole) then
    raise wrong_object_type using message = format('%s is part of another table. Watch that one', whole);
  end if;
  if to_regnamespace('_varve') is null then
    create schema _varve;
  end if;
  if to_regprocedure('_varve.report_change()') is null then
    create function _varve.report_change() returns trigger language plpgsql as ${literal(reporter)};
  end if;`

// ALWAYS, since bulk loaders switch ordinary triggers off with session_replication_role.
const addTrigger = `
  if not has_trigger then
    execute format('create trigger ${watchTrigger} after insert or update or delete or truncate on %s
      for each statement execute function _varve.report_change()', part);
  end if;
  execute format('alter table only %s enable always trigger ${watchTrigger}', part);`

const dropTrigger = `
  if has_trigger then
    execute format('drop trigger ${watchTrigger} on %s', part);
  end if;`

/**
 * Has a table report its changes, so that a write from `psql` or another service reaches every cache. It covers the
 * partitions that the table has now: repeat the step after adding one.
 *
 * @example
 * ```ts
 * import { Migration } from "@varve/sql"
 *
 * Migration.module("prices", [{ version: 1, update: Migration.watchTable("prices") }])
 * ```
 */
export const watchTable = (table: TableRef): Step =>
  fixedStep(`watch table ${nameOf(table)}`, () => forEachPart(table, prepare, addTrigger))

/** Undoes `watchTable`. */
export const unwatchTable = (table: TableRef): Step =>
  fixedStep(`unwatch table ${nameOf(table)}`, () => forEachPart(table, "", dropTrigger))
