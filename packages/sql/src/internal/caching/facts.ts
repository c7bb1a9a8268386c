import { command } from "../connection/Connection.js"
import { literal } from "../ddl/literals.js"
import type { Statement } from "../execution/Executor.js"
import { watchTrigger } from "./watchNames.js"

/** The types of key whose equal values are spelled alike, once the spelling has been checked. */
export type KeyKind = "integer" | "uuid" | "text"

/** A foreign key that changes other rows. */
export interface Cascade {
  readonly onDelete: boolean
  /** The columns whose update sets it off. */
  readonly onUpdate: ReadonlyArray<string>
  /** Every table that it may reach, through further cascades too. */
  readonly tables: ReadonlyArray<string>
}

/** What the catalog says about a table or a view. Tables go by their names with their schemas, however they were spelled. */
export interface Facts {
  readonly id: string
  /** Itself, the tables under a view, and the parents of a partition: whatever shares its rows. */
  readonly bases: ReadonlyArray<string>
  /** False if a read can change with no write to `bases`: a foreign table, row security, `now()`, a second parent. */
  readonly isCacheable: boolean
  /** It, or a table that shares its rows, reports the changes made outside Varve. */
  readonly isWatched: boolean
  /** Its primary key, if rows can be evicted by that. */
  readonly key: ReadonlyArray<{ readonly column: string; readonly kind: KeyKind }> | null
  /** The columns of those types, whether they are in the key or not. */
  readonly comparable: ReadonlyArray<{ readonly column: string; readonly kind: KeyKind }>
  /** It has a rule or a trigger that may change more of its rows than a statement returns. */
  readonly rewritesItself: boolean
  readonly cascades: ReadonlyArray<Cascade>
  /** The columns that an update may change without setting them: generated ones, and those that a trigger names. */
  readonly derived: ReadonlyArray<string>
  /** Those among itself and the tables of its cascades that have a trigger which may write other rows. */
  readonly triggering: ReadonlyArray<string>
}

const acts = (action: string) => `${action} in ('c', 'n', 'd')`
const cascading = `contype = 'f' and (${acts("confdeltype")} or ${acts("confupdtype")})`
const nameOf = (id: string) =>
  `(select format('%s.%I', relnamespace::regnamespace, relname) from pg_class where oid = ${id})`

/** A cast of text to a date or a time, as in `'now'::text::date`. It may read the clock, and names no function. */
const parsesTime = ":resulttype (?:1082|1083|1114|1184|1266) :resultcollid 0 :coerceformat"

// A view's stored tree is searched, because pg_depend leaves out built-in functions and the system's own tables.
// The planner overrates a recursive query, and would spend far longer compiling it than running it.
const textFor = (name: string) => `
set local jit = off;
with recursive
  views(id, tree) as not materialized (
    select ev_class, ev_action::text from pg_rewrite join pg_class c on c.oid = ev_class where relkind = 'v' and ev_type = '1'
  ),
  bases(id) as (
    select to_regclass(${name})::oid
    union select next.id from bases, lateral (
      select found[1]::oid from views, regexp_matches(tree, ':relid ([1-9]\\d*)', 'g') found where views.id = bases.id
      union all select inhparent from pg_inherits where inhrelid = bases.id
    ) next(id)
  ),
  kin(id) as (select id from bases union select inhrelid from kin join pg_inherits on inhparent = kin.id),
  reached(origin, id) as (
    select oid, conrelid from pg_constraint where ${cascading} and confrelid in (select id from kin)
    union select origin, next.id from reached, lateral (
      select conrelid from pg_constraint where ${cascading} and confrelid = reached.id
      union all select inhparent from pg_inherits where inhrelid = reached.id
      union all select inhrelid from pg_inherits where inhparent = reached.id
    ) next(id)
  ),
  triggers(id, is_before_update, words) as (
    select tgrelid, tgtype & 19 = 19, regexp_split_to_array(lower(prosrc || ' ' || replace(encode(tgargs, 'escape'), '\\000', ' ')), '\\W+')
    from pg_trigger join pg_proc p on p.oid = tgfoid
    where not tgisinternal and pronamespace::regnamespace::text <> '_varve'
      and tgrelid in (select id from kin union select id from reached)
  ),
  columns as (
    select attname, attnum, case
      when atttypid in ('int2'::regtype, 'int4'::regtype, 'int8'::regtype) then 'integer'
      when atttypid = 'uuid'::regtype then 'uuid'
      when atttypid in ('text'::regtype, 'varchar'::regtype) and collisdeterministic then 'text' end as kind
    from pg_attribute left join pg_collation on pg_collation.oid = attcollation
    where attrelid = to_regclass(${name}) and attnum > 0
  ),
  key as (
    select columns.* from pg_constraint join columns on attnum = any (conkey)
    where contype = 'p' and conrelid = to_regclass(${name})
  )
select json_build_object(
  'id', ${nameOf("own.oid")},
  'bases', array(select ${nameOf("id")} from bases order by 1),
  'isWatched', exists (select from kin join pg_trigger on tgrelid = kin.id where tgname = '${watchTrigger}'),
  'isCacheable', not exists (
    select from kin join pg_class c on c.oid = kin.id
    where relkind not in ('r', 'p', 'v', 'm') or relrowsecurity or relpersistence = 't' or c.oid < 16384
      or exists (select from pg_inherits where inhrelid = c.oid and inhseqno > 1)
  ) and not exists (
    select from bases join views using (id) where tree ~ 'SQLVALUEFUNCTION|TABLESAMPLECLAUSE|${parsesTime}' or exists (
      select from regexp_matches(tree, ':(?:funcid|opfuncid|aggfnoid|winfnoid) (\\d+)', 'g') found
        join pg_proc p on p.oid = found[1]::oid where provolatile <> 'i'
    )
  ),
  'key', case when (select count(*) from bases) = 1 and (relkind = 'p' or not relhassubclass) then (
    select json_agg(json_build_object('column', attname, 'kind', kind) order by attnum) from key
    having count(kind) = count(*)
  ) end,
  'comparable', array(select json_build_object('column', attname, 'kind', kind) from columns where kind is not null),
  'rewritesItself', relhasrules or exists (
    select from triggers join kin using (id) where words && array[lower(relname), 'execute', 'call']
  ),
  'derived', array(
    select attname from pg_attribute where attrelid = own.oid and (attgenerated <> '' or exists (
      select from triggers join kin using (id) where is_before_update and lower(attname) = any (words)
    ))
  ),
  'triggering', array(
    select ${nameOf("case when id in (select id from reached) then id else own.oid end")} from triggers
    where words && '{insert,update,delete,merge,truncate,refresh,perform,call,execute}'
  ),
  'cascades', array(
    select json_build_object(
      'onDelete', ${acts("confdeltype")},
      'onUpdate', array(
        select attname from pg_attribute where ${acts("confupdtype")} and attrelid = confrelid and attnum = any (confkey)
      ),
      'tables', array(select ${nameOf("id")} from reached where origin = fk.oid)
    ) from pg_constraint fk where fk.oid in (select origin from reached)
  )
) from pg_class own where own.oid = to_regclass(${name})`

/** Gives a name's `Facts` as JSON, or no row if there is no such table. It waits for no lock. */
export const factsQuery = (name: string): Statement => command(textFor(literal(name)))
