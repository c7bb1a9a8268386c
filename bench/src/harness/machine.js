import { query } from "@varve/test-support/postgres"
import { Effect } from "effect"
import { spawnSync } from "node:child_process"
import { readFileSync } from "node:fs"
import * as os from "node:os"

const outputOf = (command, ...args) => spawnSync(command, args, { encoding: "utf8" }).stdout?.trim() ?? ""

/** The hardware and the versions that a run's figures belong to. */
export const describeMachine = Effect.fnUntraced(function* ({ postgres }) {
  const [{ server_version }] = yield* query(postgres.url, "show server_version")
  return {
    date: new Date().toISOString().slice(0, 10),
    commit: outputOf("git", "describe", "--always", "--dirty"),
    cpu: os.cpus()[0]?.model.trim(),
    cores: os.availableParallelism(),
    memory: os.totalmem(),
    system: `${os.type()} ${os.arch()}`,
    node: process.versions.node,
    postgres: server_version,
    redis: /v=(\S+)/.exec(outputOf("redis-server", "--version"))?.[1],
    peers: JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).dependencies,
  }
})
