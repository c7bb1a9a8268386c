import { existsSync, readdirSync } from "node:fs"
import type { TestProjectInlineConfiguration } from "vitest/config"

const subfolders = (parent: string) => readdirSync(parent).map((name) => `${parent}/${name}`)

const folders = [...subfolders("packages"), ...subfolders("examples"), "scripts", "chaos", "bench"].filter((folder) =>
  existsSync(`${folder}/test`),
)

/** One project per folder that has tests, named after the folder, and one for the type-level tests of them all. */
const projects: Array<TestProjectInlineConfiguration> = [
  ...folders.map((folder) => ({
    // Tests run on the packages' source, so they need no build.
    ssr: { resolve: { conditions: ["varve-source"] } },
    test: {
      name: folder.replace(/.*\//, ""),
      include: [`${folder}/test/**/*.test.ts`],
      testTimeout: 60_000,
      hookTimeout: 60_000,
    },
  })),
  {
    test: {
      name: "types",
      typecheck: {
        enabled: true,
        only: true,
        include: ["packages/*/test/**/*.test-d.ts"],
        tsconfig: "tsconfig.type-tests.json",
      },
    },
  },
]

export default projects
