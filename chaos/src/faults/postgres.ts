/** Faults of the database servers. */
import { eventually } from "@varve/test-support/eventually"
import { type Postgres, query } from "@varve/test-support/postgres"
import { Effect } from "effect"
import { readFileSync } from "node:fs"
import { endure, type Fault } from "./Fault.js"

/** Ends a server and all its processes at once, with no checkpoint and no goodbye. */
const crash = ({ data }: Postgres) =>
  Effect.suspend(() => {
    const pid = parseInt(readFileSync(`${data}/postmaster.pid`, "utf8"))
    process.kill(pid, "SIGQUIT")
    return eventually(Effect.isFailure(Effect.try(() => process.kill(pid, 0))))
  })

/** Every fault of the database servers. */
export const postgresFaults: ReadonlyArray<Fault> = [
  {
    name: "replica-paused",
    takes: ["replica"],
    inflict: (scene) =>
      Effect.all([
        query(scene.replica.url, "select pg_wal_replay_pause()"),
        endure(scene),
        query(scene.replica.url, "select pg_wal_replay_resume()"),
      ]),
  },
  {
    name: "replica-killed",
    takes: ["replica"],
    inflict: (scene) => Effect.all([crash(scene.replica), endure(scene), scene.replica.start]),
  },
  {
    name: "postgres-restarted",
    takes: ["postgres"],
    inflict: ({ postgres, coin }) => Effect.zipRight(coin ? crash(postgres) : postgres.stop, postgres.start),
  },
]
