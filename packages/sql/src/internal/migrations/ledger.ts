import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { DatabaseError, InvalidDatasource } from "../../DatabaseError.js"
import type { Executor, Result } from "../execution/Executor.js"
import type { Task } from "./history.js"
import { checkFormat, ensureOwnTables, type OwnTables } from "./ownTables.js"

/** Where a database records what has run on it, and the tenants that live in it. */
export const ledgerTables: OwnTables = {
  name: "migrations",
  versions: [
    `create table _varve.updates (
       module text,
       version integer,
       summary text not null,
       applied_at timestamptz not null default now(),
       primary key (module, version));
     create table _varve.tenants (
       id text primary key,
       created_at timestamptz not null default now());
     create table _varve.inits (
       tenant text references _varve.tenants on delete cascade,
       module text,
       version integer,
       applied_at timestamptz not null default now(),
       primary key (tenant, module, version));
     comment on column _varve.inits.version is '0 stands for the test data of the module'`,
  ],
}

const entry = { module: Schema.String, version: Schema.Int }

const Records = Schema.Struct({
  updates: Schema.Array(Schema.Struct({ ...entry, summary: Schema.String, appliedAt: Schema.Date })),
  /** Tenants that have run the same inits come as one group, so that the answer stays small. */
  cohorts: Schema.Array(
    Schema.Struct({ tenants: Schema.Array(Schema.String), inits: Schema.Array(Schema.Struct(entry)) }),
  ),
})

const decodeRecords = Schema.decodeUnknownSync(Schema.parseJson(Records))

/** What has run on a database. */
export interface Ledger extends Schema.Schema.Type<typeof Records> {
  /** The format of the tables that it was read from, or 0 if there are none. */
  readonly format: number
}

type Connection = Pick<Executor, "execute">
type Query<A> = Effect.Effect<A, DatabaseError>

const read = (on: Connection, text: string, ...values: ReadonlyArray<string | null>): Query<Result> =>
  on.execute({ text, values, access: "fresh", unprepared: true })

const write = (on: Connection, text: string, ...values: ReadonlyArray<string | number>): Query<Result> =>
  on.execute({ text, values: values.map(String), access: "write" })

const recordsQuery = `
  select json_build_object(
    'updates', array(
      select json_build_object('module', module, 'version', version, 'summary', summary, 'appliedAt', applied_at)
      from _varve.updates order by module, version),
    'cohorts', array(
      select json_build_object('tenants', array_agg(id order by id), 'inits', inits)
      from (
        select id, array(
          select jsonb_build_object('module', module, 'version', version)
          from _varve.inits where tenant = id order by module, version) as inits
        from _varve.tenants where $1::text is null or id = $1) as tenants
      group by inits order by min(id)))`

/** The records of all tenants or of one, in one statement, from tables that are known to exist. */
export const readRecords = (on: Connection, tenant?: string): Query<typeof Records.Type> =>
  Effect.map(read(on, recordsQuery, tenant ?? null), ({ rows }) => decodeRecords(rows[0]?.[0]))

/** Reads a datasource's ledger, in a fixed number of statements. Creates nothing. */
export const readLedger = (
  on: Connection,
  datasource: string,
): Effect.Effect<Ledger, DatabaseError | InvalidDatasource> =>
  Effect.gen(function* () {
    const format = yield* checkFormat((text) => read(on, text), ledgerTables, datasource)
    return format === 0 ? { format, updates: [], cohorts: [] } : { format, ...(yield* readRecords(on)) }
  })

/** Creates or upgrades the ledger's tables, or refuses them as too new. */
export const ensureLedger = (
  on: Connection,
  datasource: string,
): Effect.Effect<void, DatabaseError | InvalidDatasource> => {
  const send = (text: string) => read(on, text)
  return Effect.zipRight(checkFormat(send, ledgerTables, datasource), ensureOwnTables(send, ledgerTables))
}

/** Forgets everything. */
export const emptyLedger = (on: Connection): Query<unknown> =>
  write(on, "truncate _varve.updates, _varve.tenants, _varve.inits")

const isNew = ({ rowCount }: Result) => rowCount === 1

/** Records a tenant, unless it exists. It waits for a transaction that is recording the same one. */
export const claimTenant = (on: Connection, tenant: string): Query<boolean> =>
  Effect.map(write(on, "insert into _varve.tenants (id) values ($1) on conflict do nothing", tenant), isNew)

/** Records an update, unless it has run. */
export const claimUpdate = (on: Connection, { module, version, summary }: Task): Query<boolean> =>
  write(
    on,
    "insert into _varve.updates (module, version, summary) values ($1, $2, $3) on conflict do nothing",
    module,
    version,
    summary,
  ).pipe(Effect.map(isNew))

/** Records an init or test data, unless it has run. It waits for a transaction that is recording the same one. */
export const claimInit = (on: Connection, { module, version }: Task, tenant: string): Query<boolean> =>
  write(
    on,
    "insert into _varve.inits (tenant, module, version) values ($1, $2, $3) on conflict do nothing",
    tenant,
    module,
    version,
  ).pipe(Effect.map(isNew))

/** The ids of a database's tenants. */
export const listTenants = (on: Connection): Query<ReadonlyArray<string>> =>
  Effect.map(read(on, "select id from _varve.tenants"), ({ rows }) => rows.flatMap(([id]) => id ?? []))
