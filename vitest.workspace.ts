import { existsSync, readdirSync } from "node:fs"
import type { TestProjectInlineConfiguration } from "vitest/config"

const subfolders = (parent: string) => readdirSync(parent).map((name) => `${parent}/${name}`)

const folders = [...subfolders("packages"), ...subfolders("examples"), "scripts", "chaos", "bench"].filter((folder) =>
  existsSync(`${folder}/test`),
)

const conditions = ["varve-source"]

/** Tests run on the packages' source, so they need no build. Type-level ones are resolved as a browser's would be. */
export const onSource = { resolve: { conditions }, ssr: { resolve: { conditions } } }

/** One project per folder that has tests, named after the folder, and one for the type-level tests of them all. */
const projects: Array<TestProjectInlineConfiguration> = [
  ...folders.map((folder) => ({
    ...onSource,
    test: {
      name: folder.replace(/.*\//, ""),
      include: [`${folder}/test/**/*.test.ts`],
      testTimeout: 60_000,
      hookTimeout: 60_000,
    },
  })),
  {
    ...onSource,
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
