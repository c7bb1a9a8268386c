// Holds the built packages to the rules, and their reports in api/ to what they export.
import { spawnSync } from "node:child_process"
import { existsSync } from "node:fs"
import { format, resolveConfig } from "prettier"
import { report } from "./report.js"
import { brokenRules } from "./rules.js"
import { readSurface } from "./surface.js"

/** What is found for one package. */
export interface Review {
  /** Where its report belongs. */
  readonly path: string
  /** Its report, as it should be. */
  readonly text: string
  readonly problems: ReadonlyArray<string>
}

/** Reviews each package under `root`. */
export const review = (root: string): Promise<ReadonlyArray<Review>> => {
  const surface = readSurface(root)
  return Promise.all(
    surface.packages.map(async (pkg) => {
      const path = `${root}/api/${pkg.name}.md`
      const { text, problems } = report(surface, pkg)
      const formatted = await format(text, { ...(await resolveConfig(path)), filepath: path })
      return { path, text: formatted, problems: [...brokenRules(pkg), ...problems] }
    }),
  )
}

/** How the report on disk differs from what it should be, as a diff in which each hunk names its module. */
export const difference = ({ path, text }: Review): string | undefined => {
  const args = ["-u", "-F", "^## ", "-L", path, "-L", "the packages", existsSync(path) ? path : "/dev/null", "-"]
  const { status, stdout, stderr, error } = spawnSync("diff", args, { input: text, encoding: "utf8" })
  if (status !== 0 && status !== 1) throw error ?? new Error(stderr)
  return status === 0 ? undefined : stdout
}
