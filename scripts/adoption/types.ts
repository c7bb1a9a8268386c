// Type-checks a program against the copy of Varve that is installed beside it.
import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import ts from "typescript"

const resolutions = {
  nodenext: { module: ts.ModuleKind.NodeNext },
  bundler: { module: ts.ModuleKind.ESNext, moduleResolution: ts.ModuleResolutionKind.Bundler },
}

/** A way for TypeScript to find modules. */
export type Resolution = keyof typeof resolutions

/** Every module, imported alone. */
const subpaths = (folder: string): string =>
  readdirSync(`${folder}/node_modules/@varve`)
    .flatMap((name) =>
      readdirSync(`${folder}/node_modules/@varve/${name}/src`)
        .flatMap((file) => /^([A-Z]\w*)\.ts$/.exec(file)?.[1] ?? [])
        .map((module) => `export * as ${name}${module} from "@varve/${name}/${module}"`),
    )
    .join("\n")

/** The quick start with its values exported, so that their types must be nameable, and with what must not compile. */
const library = (
  folder: string,
): string => `${readFileSync(`${folder}/main.ts`, "utf8").replace(/^const /gm, "export const ")}
// @ts-expect-error There is no such column.
Posts.select({ where: { moons: 1 } })
// @ts-expect-error The exports map hides it.
export type * as hidden from "@varve/core/internal/modules/definition"
`

/** The errors in the quick start in `folder`, and in Varve's own declarations, which `skipLibCheck` would pass over. */
export const typeErrors = (folder: string, resolution: Resolution): string => {
  const sources = { [`${folder}/library.ts`]: library(folder), [`${folder}/subpaths.ts`]: subpaths(folder) }
  for (const [path, text] of Object.entries(sources)) writeFileSync(path, text)
  const options: ts.CompilerOptions = {
    ...resolutions[resolution],
    target: ts.ScriptTarget.ES2022,
    lib: ["lib.es2022.d.ts"],
    strict: true,
    declaration: true,
    types: ["node"],
  }
  const host = { ...ts.createCompilerHost(options), getCurrentDirectory: () => folder }
  const program = ts.createProgram(Object.keys(sources), options, host)
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName in sources || /\/node_modules\/@?varve\//.test(fileName))
    .flatMap((file) => ts.getPreEmitDiagnostics(program, file))
  return ts.formatDiagnostics(ts.sortAndDeduplicateDiagnostics(errors), host)
}
