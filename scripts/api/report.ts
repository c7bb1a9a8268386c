// A package's public API as Markdown: each module's exports, and then the unexported types that they mention.
import { basename } from "node:path"
import type ts from "typescript"
import { print, statementOf } from "./print.js"
import type { Module, Package, Surface } from "./surface.js"

/** A package's report, not yet formatted. */
export interface Report {
  readonly text: string
  /** Each mention of plumbing, which no public type may have. */
  readonly problems: ReadonlyArray<string>
}

/** Where the report shows a declaration. */
interface Place {
  readonly module: Module
  readonly name: string
}

const fileOf = (symbol: ts.Symbol) => symbol.declarations![0]!.getSourceFile()

/** What several modules export is shown in the one that declares it, or else in the first. */
const publicPlaces = ({ packages }: Surface): Map<ts.Symbol, Place> => {
  const places = new Map<ts.Symbol, Place>()
  for (const module of packages.flatMap(({ modules }) => modules)) {
    for (const [name, symbol] of module.exports) {
      // An export may be a reserved word, such as `delete`, which no declaration can be.
      const shown = name === "delete" ? symbol.name : name
      if (!places.has(symbol) || fileOf(symbol) === module.file) places.set(symbol, { module, name: shown })
    }
  }
  return places
}

/** Describes one package. Moving an internal type to another file changes nothing in it. */
export const report = (surface: Surface, { name: packageName, modules }: Package): Report => {
  const places = publicPlaces(surface)
  const ownFiles = new Set(surface.packages.flatMap(({ files }) => [...files.values()]))
  const problems = new Set<string>()
  // A Map's iterator also visits what is added meanwhile, so this is the queue of what is still to print.
  const unexported = new Map<ts.Symbol, Place>()

  const adopt = (symbol: ts.Symbol, mentioner: Module): Place => {
    const module = modules.find(({ file }) => file === fileOf(symbol)) ?? mentioner
    const taken = new Set([...places.values()].filter((place) => place.module === module).map(({ name }) => name))
    let name = symbol.name
    while (taken.has(name)) name += "_"
    for (const map of [places, unexported]) map.set(symbol, { module, name })
    return { module, name }
  }

  const declare = (symbol: ts.Symbol, { module, name }: Place): ReadonlyArray<string> => {
    const nameOf = (mentioned: ts.Symbol): string => {
      const file = fileOf(mentioned)
      const isPlumbing = ownFiles.has(file) && file.fileName.includes("/dist/plumbing/")
      const foreignName = `${basename(file.fileName, ".d.ts")}.${mentioned.name}`
      if (isPlumbing) problems.add(`@varve/${packageName}: ${module.name}.${name} mentions plumbing: ${foreignName}.`)
      if (!places.has(mentioned) && (isPlumbing || !ownFiles.has(file))) return foreignName
      const place = places.get(mentioned) ?? adopt(mentioned, module)
      return place.module === module ? place.name : `${place.module.name}.${place.name}`
    }
    return symbol
      .declarations!.flatMap((node) => statementOf(node) ?? [])
      .map((node) => print(surface.checker, node, nameOf))
  }

  const exportsOf = (module: Module) =>
    module.exports.flatMap(([name, symbol]) => {
      const place = places.get(symbol)!
      if (place.module !== module) return [`export import ${name} = ${place.module.name}.${place.name};`]
      const statements = declare(symbol, place)
      return place.name === name
        ? statements.map((statement) => `export ${statement}`)
        : [...statements, `export { ${place.name} as ${name} };`]
    })

  const exported = modules.map(exportsOf)
  const mentioned: Array<Place & { readonly statements: ReadonlyArray<string> }> = []
  for (const [symbol, place] of unexported) mentioned.push({ ...place, statements: declare(symbol, place) })
  mentioned.sort((a, b) => (a.name < b.name ? -1 : 1))

  const sections = modules.map((module, index) => {
    const rest = mentioned.filter((place) => place.module === module).flatMap(({ statements }) => statements)
    const lines = [...exported[index]!, ...(rest.length > 0 ? ["", "// Not exported", ...rest] : [])]
    return `## ${module.name}\n\n\`\`\`ts\n${lines.join("\n")}\n\`\`\``
  })
  const preface = "The public API. `npm run api` writes this file, and `npm run check:api` fails if it is out of date."
  return { text: [`# @varve/${packageName}`, preface, ...sections].join("\n\n"), problems: [...problems] }
}
