import { Array as Arr, Graph, Option, Order } from "effect"
import { readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import ts from "typescript"

const publicModule = /(^|\/)packages\/[^/]+\/src\/[A-Z]\w*\.js$/

/**
 * As in Effect itself, a public module declares its types, and what implements it imports them back. So `import type`
 * from a public module doesn't count. Any other import does, also one of types alone.
 */
const importsOf = (file: string): ReadonlyArray<string> =>
  ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest).statements.flatMap((statement) => {
    if (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) return []
    const from = statement.moduleSpecifier
    if (!from || !ts.isStringLiteral(from) || !from.text.startsWith(".")) return []
    const path = join(dirname(file), from.text)
    const isTypeOnly = ts.isImportDeclaration(statement) ? statement.importClause?.isTypeOnly : statement.isTypeOnly
    return isTypeOnly && publicModule.test(path) ? [] : [path]
  })

const stem = (file: string) => file.replace(/\.[jt]s$/, "")

const graphOf = (files: ReadonlyArray<string>) =>
  Graph.directed<string, null>((graph) => {
    const nodes = new Map(files.map((file) => [stem(file), Graph.addNode(graph, file)]))
    for (const file of files) {
      for (const imported of importsOf(file)) {
        const target = nodes.get(stem(imported))
        if (target !== undefined) Graph.addEdge(graph, nodes.get(stem(file))!, target, null)
      }
    }
  })

const shortestFirst = Order.combine(
  Order.mapInput(Order.number, (cycle: ReadonlyArray<string>) => cycle.length),
  Arr.getOrder(Order.string),
)

/** For each group of these files that all import each other, its shortest cycle, which ends where it began. */
export const importCycles = (files: ReadonlyArray<string>): ReadonlyArray<ReadonlyArray<string>> => {
  const graph = graphOf(files)
  const cyclesThrough = (node: Graph.NodeIndex, group: ReadonlyArray<Graph.NodeIndex>) =>
    Arr.filterMap(Arr.intersection(Graph.successors(graph, node), group), (next) =>
      Graph.dijkstra(graph, { source: next, target: node, cost: () => 1 }),
    ).map(({ path }) => [node, ...path].map((index) => Option.getOrThrow(Graph.getNode(graph, index))))
  return Graph.stronglyConnectedComponents(graph).flatMap((group) =>
    group
      .flatMap((node) => cyclesThrough(node, group))
      .sort(shortestFirst)
      .slice(0, 1),
  )
}
