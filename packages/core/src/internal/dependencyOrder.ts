import * as Either from "effect/Either"

/** Everything that the roots lead to, each node once and after its dependencies; or a cycle, ending where it began. */
export const dependencyOrder = <Node>(
  roots: Iterable<Node>,
  dependenciesOf: (node: Node) => Iterable<Node>,
): Either.Either<ReadonlyArray<Node>, ReadonlyArray<Node>> => {
  const ordered = new Set<Node>()
  const findCycle = (nodes: Iterable<Node>, path: ReadonlyArray<Node>): ReadonlyArray<Node> | undefined => {
    for (const node of nodes) {
      if (ordered.has(node)) continue
      if (path.includes(node)) return [...path.slice(path.indexOf(node)), node]
      const cycle = findCycle(dependenciesOf(node), [...path, node])
      if (cycle !== undefined) return cycle
      ordered.add(node)
    }
    return undefined
  }
  const cycle = findCycle(roots, [])
  return cycle === undefined ? Either.right([...ordered]) : Either.left(cycle)
}
