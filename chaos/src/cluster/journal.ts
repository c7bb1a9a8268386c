/** The tables, and the journal that PostgreSQL keeps of them without Varve's help. */
import { query } from "@varve/test-support/postgres"
import { Effect } from "effect"
import { firstMark, quietAccount, teams, tenants, type Version } from "../checker/history.js"

const table = (name: Version["table"], rows: number) => `
  create table ${name} (
    tenant_id text, id integer, team integer not null, balance integer not null,
    deleted boolean not null default false, updated_at timestamptz not null, primary key (tenant_id, id)
  );
  create constraint trigger record after insert or update on ${name}
    initially deferred for each row execute function record();
  insert into ${name} select tenant, id, 0, 0, false, to_timestamp(${firstMark} / 1000.0)
    from unnest('{${tenants}}'::text[]) tenant, generate_series(1, ${rows}) id`

// The trigger runs at COMMIT and its lock is held until that is visible, so every snapshot sees a prefix of the journal.
const schema = `
  create table journal (position serial primary key, version json not null);
  create function record() returns trigger language plpgsql as $$ begin
    perform pg_advisory_xact_lock(1);
    insert into journal (version) values (json_build_object(
      'table', tg_table_name, 'mark', extract(epoch from new.updated_at) * 1000, 'tenant', new.tenant_id,
      'id', new.id, 'team', new.team, 'balance', new.balance, 'deleted', new.deleted
    ));
    return null;
  end $$;
  ${table("accounts", quietAccount)};
  ${table("teams", teams)}`

/** Creates the tables. Gives an Effect that reads what has been committed since it last ran. */
export const openJournal: (url: string) => Effect.Effect<Effect.Effect<ReadonlyArray<Version>>> = Effect.fnUntraced(
  function* (url) {
    yield* query(url, schema)
    let last: unknown = 0
    return Effect.map(
      Effect.suspend(() => query(url, `select * from journal where position > ${last} order by position`)),
      (rows) => {
        last = rows.at(-1)?.["position"] ?? last
        return rows.map((row) => row["version"] as Version)
      },
    )
  },
)
