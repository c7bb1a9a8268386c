import * as Effect from "effect/Effect"
import { InvalidDatasource } from "../../DatabaseError.js"
import { literal } from "../ddl/literals.js"
import type { Result } from "../execution/Executor.js"

/**
 * A group of Varve's own tables, in the schema `_varve`. Its format is the number of its versions that have run.
 * The underscore keeps it off the search path of a user named varve.
 *
 * A released version never changes. A new one shuts older releases out, unless it writes the oldest format whose
 * release can still use the tables into the row `<name>:oldest` of `_varve.formats`. One that can't must delete that row.
 */
export interface OwnTables {
  readonly name: string
  /** SQL, possibly several statements each. */
  readonly versions: ReadonlyArray<string>
}

/** Sends text, which may hold several statements, outside any transaction. */
export type Send<E> = (text: string) => Effect.Effect<Pick<Result, "rows">, E>

/** "varvefmt" in ASCII. It isn't the migration lock, so that a long migration doesn't keep a Database from starting. */
const lockKey = 0x7661727665666d74n

/** The format in which a database has these tables, or 0 if it has none. Creates nothing. */
export const formatOf = <E>(send: Send<E>, { name }: Pick<OwnTables, "name">): Effect.Effect<number, E> =>
  Effect.gen(function* () {
    const found = yield* send("select from pg_tables where schemaname = '_varve' and tablename = 'formats'")
    if (found.rows.length === 0) return 0
    const { rows } = yield* send(`select format from _varve.formats where name = ${literal(name)}`)
    return Number(rows[0]?.[0] ?? 0)
  })

/** Like `formatOf`, but refuses a format that only a later release can use. */
export const checkFormat = <E>(
  send: Send<E>,
  tables: OwnTables,
  datasource: string,
): Effect.Effect<number, E | InvalidDatasource> =>
  Effect.gen(function* () {
    const [format, known] = [yield* formatOf(send, tables), tables.versions.length]
    if (format <= known) return format
    const oldest = yield* formatOf(send, { name: `${tables.name}:oldest` })
    if (oldest !== 0 && oldest <= known) return format
    const reason = `a newer Varve has brought its "${tables.name}" tables, in the schema _varve, to format ${format}, and this one knows them up to ${known}. Upgrade @varve/sql`
    return yield* new InvalidDatasource({ datasource, reason })
  })

// One message is one transaction, so this is all or nothing, also through a pooler or on a shared connection.
const upgrade = ({ name, versions }: OwnTables): string => {
  const steps = versions.map(
    (text, index) => `
      if (select format from _varve.formats where name = ${literal(name)}) = ${index} then
        execute ${literal(text)};
        update _varve.formats set format = ${index + 1} where name = ${literal(name)};
      end if;`,
  )
  return `
    set transaction isolation level read committed;
    select pg_advisory_xact_lock(${lockKey});
    do ${literal(`begin
      if not exists (select from pg_namespace where nspname = '_varve') then
        create schema _varve;
      end if;
      if not exists (select from pg_tables where schemaname = '_varve' and tablename = 'formats') then
        create table _varve.formats (name text primary key, format integer not null);
      end if;
      insert into _varve.formats values (${literal(name)}, 0) on conflict do nothing;
      ${steps.join("")}
    end`)}`
}

/** Creates or upgrades the tables, however many processes try at once. A newer format is left as it is. */
export const ensureOwnTables = <E>(send: Send<E>, tables: OwnTables): Effect.Effect<void, E> =>
  Effect.flatMap(formatOf(send, tables), (format) =>
    format < tables.versions.length ? Effect.asVoid(send(upgrade(tables))) : Effect.void,
  )
