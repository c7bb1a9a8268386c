import * as Effect from "effect/Effect"
import type { DatabaseError, InvalidDatasource } from "../../DatabaseError.js"
import type { TransactionError } from "../../TransactionError.js"
import { command } from "../connection/Connection.js"
import type { Source } from "../datasource/Source.js"
import { run as transaction } from "../transaction/run.js"
import { emptyLedger, ensureLedger } from "./ledger.js"

/**
 * Drops the schemas that the user owns, and puts back, empty, `public` and any other on the search path. The schema
 * `_varve` stays, because running processes keep their caches coherent through it.
 */
const dropEverything = `
  do $$
  declare
    searched name[] := current_schemas(false);
    doomed name;
  begin
    for doomed in
      select nspname from pg_namespace
      where nspname !~ '^pg_' and nspname not in ('information_schema', '_varve')
        and (nspname = any (searched) or pg_has_role(nspowner, 'usage'))
    loop
      execute format('drop schema if exists %I cascade', doomed);
      if doomed = 'public' then
        create schema public authorization pg_database_owner;
        grant usage on schema public to public;
      elsif doomed = any (searched) then
        execute format('create schema %I', doomed);
      end if;
    end loop;
  end $$`

/** Removes all of an app's tables, data and records, or nothing. The caller holds the migration lock. */
export const empty = (
  source: Source,
  lockTimeout: number,
): Effect.Effect<void, DatabaseError | InvalidDatasource | TransactionError> =>
  Effect.gen(function* () {
    yield* ensureLedger(source, source.name)
    yield* transaction(
      source,
      {},
      Effect.all([
        source.execute(command(`set local lock_timeout = ${lockTimeout}; ${dropEverything}`)),
        emptyLedger(source),
        source.cache.clear,
      ]),
    )
    yield* Effect.logInfo(`Emptied "${source.name}"`)
  })
