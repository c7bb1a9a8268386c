// What the built packages export, read from their declarations.
import { readdirSync } from "node:fs"
import { resolve } from "node:path"
import ts from "typescript"

/** One of a package's namespaces, such as `Route`. */
export interface Module {
  readonly name: string
  readonly file: ts.SourceFile
  /** By name, in order, with re-exports followed to what they stand for. */
  readonly exports: ReadonlyArray<readonly [name: string, symbol: ts.Symbol]>
}

/** A built package. */
export interface Package {
  /** Its folder's name, such as `http`. */
  readonly name: string
  readonly modules: ReadonlyArray<Module>
  /** The declarations of each source file, by its path in `src`. What a deleted file left in `dist` is not among them. */
  readonly files: ReadonlyMap<string, ts.SourceFile>
}

/** Every package of a repository. */
export interface Surface {
  readonly checker: ts.TypeChecker
  readonly packages: ReadonlyArray<Package>
}

/** What a symbol stands for, through any imports and re-exports. */
export const original = (checker: ts.TypeChecker, symbol: ts.Symbol): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol

/** Whether a declaration is the base that the compiler emits for a class that extends `Data.TaggedError`. */
export const isErrorBase = (node: ts.Node): node is ts.VariableDeclaration =>
  ts.isVariableDeclaration(node) &&
  /^\w+_base: new <A extends Record<string, any> = \{\}>\([^]*\bYieldableError & \{\s+readonly _tag: /.test(
    node.getText(),
  )

const sourcesOf = (folder: string) =>
  readdirSync(`${folder}/src`, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".ts"))
    .sort()
    .map((path) => [path, resolve(folder, "dist", path.replace(/ts$/, "d.ts"))] as const)

/** Reads the packages under `root`, which must have been built. */
export const readSurface = (root: string): Surface => {
  const names = readdirSync(`${root}/packages`).sort()
  const sources = names.map((name) => ({ name, paths: sourcesOf(`${root}/packages/${name}`) }))
  const program = ts.createProgram(
    sources.flatMap(({ paths }) => paths.map(([, built]) => built)),
    // Names are only followed, never checked, and a global's is shown as it is written.
    { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  )
  const checker = program.getTypeChecker()

  const fileAt = (path: string) => {
    const file = program.getSourceFile(path)
    if (file === undefined) throw new Error(`${path} is missing. Run "npm run build".`)
    return file
  }
  const exportsOf = (file: ts.SourceFile) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(file)!)
      .map((symbol) => [symbol.name, original(checker, symbol)] as const)
      .sort(([a], [b]) => (a < b ? -1 : 1))

  const packages = sources.map(({ name, paths }): Package => {
    const files = new Map(paths.map(([path, built]) => [path, fileAt(built)]))
    const modules = exportsOf(files.get("index.ts")!).map(([module, { valueDeclaration: file }]) => {
      if (file && ts.isSourceFile(file)) return { name: module, file, exports: exportsOf(file) }
      throw new Error(`The index of ${name} exports ${module}, which is not a module. Use "export * as".`)
    })
    return { name, modules, files }
  })
  return { checker, packages }
}
