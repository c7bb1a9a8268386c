import { expect, it } from "@effect/vitest"
import { bundle } from "@varve/test-support/bundle"
import { temporaryFolder } from "@varve/test-support/folder"
import { runScript } from "@varve/test-support/process"
import { Effect } from "effect"
import { execFile } from "node:child_process"
import { existsSync } from "node:fs"
import { promisify } from "node:util"

const program = new URL("../src/inspect.ts", import.meta.url)

it.scopedLive("inspect describes the app without a database", () =>
  Effect.gen(function* () {
    const cwd = yield* temporaryFolder
    const { modules, aspects, routes } = JSON.parse((yield* runScript(program, { cwd, args: ["--json"] })).output)
    expect(modules.map(({ name }) => name).sort()).toEqual([
      "articles",
      "comments",
      "conduit",
      "profiles",
      "tags",
      "users",
    ])
    expect(modules.find(({ name }) => name === "profiles").services).toMatchObject([
      { name: "conduit/Viewer", lifetime: "context", aspects: [] },
      { name: "conduit/Profiles", lifetime: "shared", aspects: ["audit"] },
    ])
    expect(aspects).toMatchObject([{ name: "audit" }])
    expect(routes.filter(({ path }) => path.startsWith("/api/"))).toHaveLength(19)
    expect(existsSync(`${cwd}/.varve`)).toBe(false)
  }),
)

it.live("inspect keeps warnings out of its JSON", () =>
  Effect.gen(function* () {
    const args = [yield* bundle(program), "--json"]
    const env = { ...process.env, ASPECTS_DISABLED: "audit,typo" }
    const { stdout, stderr } = yield* Effect.promise(() => promisify(execFile)(process.execPath, args, { env }))
    expect(JSON.parse(stdout).aspects).toEqual([])
    expect(stderr).toContain("typo")
  }),
)
