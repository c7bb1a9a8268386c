// Holds a package's tarball to publint and are-the-types-wrong.
import { checkPackage, createPackageFromTarballData } from "@arethetypeswrong/core"
import { filterProblems } from "@arethetypeswrong/core/problems"
import { readFileSync } from "node:fs"
import { publint } from "publint"
import { formatMessage } from "publint/utils"

const lint = async (bytes: Uint8Array<ArrayBuffer>) => {
  const { messages, pkg } = await publint({ pack: { tarball: bytes.buffer }, strict: true })
  return messages.map((message) => `publint: ${formatMessage(message, pkg, { color: false })}`)
}

/** The packages are ES modules alone, so `require` and `node10` are not asked about. */
const wrongTypes = async (bytes: Uint8Array) => {
  const pkg = createPackageFromTarballData(bytes)
  // It passes over a pattern in `exports`, so one module stands for those that are imported alone.
  const module = pkg.listFiles().flatMap((path) => /\/dist\/([A-Z]\w*)\.js$/.exec(path)?.[1] ?? [])[0]
  const result = await checkPackage(pkg, { entrypoints: [".", `./${module}`] })
  if (!result.types) return ["are-the-types-wrong: it has no types"]
  return (["node16-esm", "bundler"] as const)
    .flatMap((resolutionKind) => filterProblems(result, { resolutionKind }))
    .map((problem) => `are-the-types-wrong: ${JSON.stringify(problem)}`)
}

/** What is wrong with a tarball, a line for each. */
export const tarballErrors = async (path: string): Promise<string> => {
  const bytes = new Uint8Array(readFileSync(path))
  return [...(await lint(bytes)), ...(await wrongTypes(bytes))].join("\n")
}
