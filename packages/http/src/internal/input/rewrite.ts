import * as AST from "effect/SchemaAST"

const mapAll = <A>(items: ReadonlyArray<A>, f: (item: A) => A): ReadonlyArray<A> => {
  const mapped = items.map(f)
  return mapped.every((item, index) => item === items[index]) ? items : mapped
}

/** A copy with some members replaced, or the node itself if they are the same. */
export const update = <A extends object>(node: A, changes: { [K in keyof A]?: unknown }): A =>
  Object.entries(changes).every(([name, value]) => Reflect.get(node, name) === value)
    ? node
    : Object.assign(Object.create(Object.getPrototypeOf(node)), node, changes)

/** Replaces the schemas that are directly inside a schema. */
export type MapChildren = (ast: AST.AST, f: (child: AST.AST) => AST.AST) => AST.AST

/** Make one for each rewrite: it remembers the suspended schemas that it has met, so that recursion stays a loop. */
export const makeMapChildren = (): MapChildren => {
  const suspended = new Map<AST.AST, AST.AST>()
  return (ast, f) => {
    const typed = <T extends { readonly type: AST.AST }>(members: ReadonlyArray<T>) =>
      mapAll(members, (member) => update<T>(member, { type: f(member.type) } as Partial<T>))
    switch (ast._tag) {
      case "Declaration":
        return update(ast, { typeParameters: mapAll(ast.typeParameters, f) })
      case "Refinement":
        return update(ast, { from: f(ast.from) })
      case "Transformation":
        return update(ast, { from: f(ast.from), to: f(ast.to) })
      case "Union":
        return update(ast, { types: mapAll(ast.types, f) })
      case "TupleType":
        return update(ast, { elements: typed(ast.elements), rest: typed(ast.rest) })
      case "TypeLiteral":
        return update(ast, {
          propertySignatures: typed(ast.propertySignatures),
          indexSignatures: typed(ast.indexSignatures),
        })
      case "Suspend":
        if (!suspended.has(ast)) suspended.set(ast, new AST.Suspend(() => f(ast.f()), ast.annotations))
        return suspended.get(ast)!
      default:
        return ast
    }
  }
}
