import { CacheUnreachable } from "@varve/cache/CacheError"
import type { Claim, Fence, State } from "@varve/cache/plumbing/Fence"
import * as Effect from "effect/Effect"
import { randomUUID } from "node:crypto"
import type { DatabaseError, InvalidDatasource } from "../../DatabaseError.js"
import { command } from "../connection/Connection.js"
import { literal } from "../ddl/literals.js"
import type { Executor, TextRow } from "../execution/Executor.js"
import { checkFormat, ensureOwnTables, type OwnTables } from "../migrations/ownTables.js"

/** `holders` has when each of the owner's nodes' holds lapses. Until `wanted_until`, a shared cache is waiting. */
const fenceTables: OwnTables = {
  name: "cache",
  versions: [
    `create table _varve.fence (
      one boolean primary key default true check (one),
      id uuid not null default gen_random_uuid(),
      epoch uuid not null default gen_random_uuid(),
      suspended_until timestamptz not null default '-infinity',
      owner text,
      is_shared boolean not null default false,
      wanted_until timestamptz not null default '-infinity',
      lease integer not null default 0,
      holders jsonb not null default '{}'
    );
    insert into _varve.fence default values`,
  ],
}

const liveHolders = "from jsonb_each_text(holders) where value::timestamptz > clock_timestamp()"
const isHeld = `exists (select ${liveHolders})`
const after = (millis: number) => `clock_timestamp() + interval '${millis} milliseconds'`

const mustYield = "(not is_shared and wanted_until > now())"

// A restart or a failover may have lost commits that are cached, so the server's start is part of the epoch.
const selectState = `
  select epoch || '@' || extract(epoch from pg_postmaster_start_time()),
    case when ${mustYield} then 'a shared cache, which is taking over' when ${isHeld} then owner end,
    suspended_until > clock_timestamp(), case when ${isHeld} then lease else 0 end, holders
  from _varve.fence`

// A copy of the database has the same row, but not the same oid.
const selectId = `
  select right(id::text, 12) || '.' || (select oid from pg_database where datname = current_database()),
    has_table_privilege('_varve.fence', 'update') and current_setting('transaction_read_only') = 'off'
  from _varve.fence`

/** One message is one transaction, so this needs no session and works through a pooler. */
const updating = (...changes: ReadonlyArray<string>) =>
  [
    "set transaction isolation level read committed",
    ...changes.map((change) => `update _varve.fence set ${change}`),
    selectState,
  ].join(";")

const holding = ({ owner, node, isShared, tenure, lease }: Claim, epoch: string) => {
  const want = `wanted_until = ${after(tenure)} where not is_shared and wanted_until < ${after(tenure / 2)}`
  const hold = `
    epoch = case when ${isHeld} then epoch else '${epoch}' end,
    owner = ${literal(owner)}, is_shared = ${isShared}, lease = ${lease},
    holders = (select coalesce(jsonb_object_agg(key, value), '{}') ${liveHolders})
      || jsonb_build_object(${literal(node)}, ${after(tenure)})
    where (owner = ${literal(owner)} or not ${isHeld}) and (${isShared} or wanted_until <= now())`
  return isShared ? updating(hold, want) : updating(hold)
}

const stateOf = ([epoch, owner, isSuspended]: TextRow): State => ({
  epoch: epoch!,
  owner: owner ?? undefined,
  isSuspended: isSuspended === "t",
})

const hasCode = (error: DatabaseError | InvalidDatasource, ...codes: ReadonlyArray<string>) =>
  error._tag === "StatementFailed" && codes.includes(error.code)

/**
 * A database's fence, made if it has none. Undefined if this user can't write it, or the server is read-only. One of a
 * newer format is refused: to go on without it would leave the newer release's caches stale.
 */
export const openFence: (
  control: Pick<Executor, "execute">,
  datasource: string,
) => Effect.Effect<Fence | undefined, DatabaseError | InvalidDatasource> = Effect.fnUntraced(
  function* (control, datasource) {
    const send = (text: string) => control.execute(command(text))
    const ensure = Effect.zipRight(checkFormat(send, fenceTables, datasource), ensureOwnTables(send, fenceTables))
    const [id, isWritable] = yield* Effect.zipRight(ensure, send(selectId)).pipe(
      Effect.map(({ rows }): TextRow => rows[0] ?? []),
      Effect.catchIf(
        (error) => hasCode(error, "42501", "25006"),
        () => Effect.succeed<TextRow>([]),
      ),
    )
    if (isWritable !== "t") return undefined

    const ask = (text: string): Effect.Effect<TextRow, CacheUnreachable> =>
      send(text).pipe(
        // Someone has dropped the schema, as a restore may.
        Effect.catchIf(
          (error) => hasCode(error, "42P01", "3F000"),
          () => Effect.zipRight(ensure, send(text)),
        ),
        Effect.mapError((cause) => new CacheUnreachable({ reason: `its fence failed (${cause._tag})`, cause })),
        Effect.flatMap(({ rows: [row] }) =>
          row ? Effect.succeed(row) : new CacheUnreachable({ reason: "the table _varve.fence has lost its row" }),
        ),
      )

    return {
      id: id!,
      read: Effect.map(ask(selectState), stateOf),
      hold: (claim) =>
        Effect.suspend(() => {
          const epoch = randomUUID()
          return Effect.map(ask(holding(claim, epoch)), (row) => {
            const state = stateOf(row)
            // A peer may have taken over just after this claim was refused, which gives this node no hold.
            const isRefused = state.owner === claim.owner && !row[4]!.includes(claim.node)
            return { ...state, owner: isRefused ? undefined : state.owner, tookOver: state.epoch.startsWith(epoch) }
          })
        }),
      release: (node) =>
        Effect.asVoid(ask(updating(`holders = holders - ${literal(node)} where holders ? ${literal(node)}`))),
      raise: (millis) =>
        Effect.map(
          ask(updating(`epoch = gen_random_uuid(), suspended_until = greatest(suspended_until, ${after(millis)})`)),
          (row) => Number(row[3]),
        ),
    }
  },
)
