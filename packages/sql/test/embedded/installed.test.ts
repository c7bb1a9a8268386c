import { expect, it } from "@effect/vitest"
import { bundle } from "@varve/test-support/bundle"
import { temporaryFolder } from "@varve/test-support/folder"
import { query } from "@varve/test-support/postgres"
import { startProgram } from "@varve/test-support/process"
import { ConfigProvider, Effect } from "effect"
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { build } from "../../src/internal/embedded/binaries.js"
import { persistent } from "../../src/internal/embedded/persistent.js"

/** A folder of programs that only tell their version. Nobody but its owner can reach it. */
const programs = (version: string, names: ReadonlyArray<string> = ["initdb", "postgres"]) =>
  Effect.tap(temporaryFolder, (folder) => {
    for (const name of names) {
      writeFileSync(`${folder}/${name}`, `#!/bin/sh\necho "${name} (PostgreSQL) ${version}"\n`)
      chmodSync(`${folder}/${name}`, 0o755)
    }
  })

const refusal = (folder: string, VARVE_POSTGRES_BIN: string) =>
  Effect.flip(persistent(folder)).pipe(
    Effect.withConfigProvider(ConfigProvider.fromJson({ VARVE_POSTGRES_BIN })),
    Effect.map(({ message }) => message),
  )

it.scopedLive("with VARVE_POSTGRES_BIN an app needs no npm package, and without either it is told of both", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    copyFileSync(yield* bundle(new URL("visitor.fixture.ts", import.meta.url)), `${cwd}/app.mjs`)
    const start = (VARVE_POSTGRES_BIN: string) =>
      startProgram(process.execPath, { args: ["app.mjs"], cwd, env: { VARVE_POSTGRES_BIN, NODE_PATH: undefined } })
    yield* (yield* start("")).waitFor(/binaries are missing. Set VARVE_POSTGRES_BIN .* or run "npm install/)

    const { major, folderFor } = yield* build
    const app = yield* start(folderFor(undefined))
    yield* app.waitFor(/visit 1\./)
    yield* Effect.andThen(app.kill("SIGINT"), app.exited)
    expect(readFileSync(`${cwd}/.varve/postgres/PG_VERSION`, "utf8")).toBe(`${major}\n`)
  }),
)

it.effect("whatever the binaries, text sorts by code point and has Unicode's cases", () =>
  Effect.gen(function* () {
    const text = "select 'Z' < 'a' and 'z' < 'é' as sorted, lower('ÉЖ') as lower"
    expect(yield* query(process.env["VARVE_TEST_DATABASE_URL"]!, text)).toEqual([{ sorted: true, lower: "éж" }])
  }),
)

it.scoped.each([
  ["lacks a program", programs("17.2", ["postgres"]), /VARVE_POSTGRES_BIN \(.*\) has no initdb/],
  ["is too old", programs("14.9"), /has "postgres \(PostgreSQL\) 14.9", and Varve needs PostgreSQL 15 or later/],
  ["is of another major version", programs("18beta1"), /PostgreSQL 17, but VARVE_POSTGRES_BIN .* has PostgreSQL 18/],
] as const)("an installation that %s is refused, and the data is left as it is", ([, installation, message]) =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    mkdirSync(`${folder}/postgres`)
    writeFileSync(`${folder}/postgres/PG_VERSION`, "17\n")
    expect(yield* refusal(folder, yield* installation)).toMatch(message)
    expect(readdirSync(folder, { recursive: true })).toEqual(["postgres", "postgres/PG_VERSION"])
  }),
)

it.scoped.runIf(process.getuid?.() === 0)("root is told when the server's user can't reach the installation", () =>
  Effect.gen(function* () {
    expect(yield* refusal(yield* temporaryFolder, yield* programs("17.2"))).toMatch(/uid 65534 can't run/)
  }),
)
