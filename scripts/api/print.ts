// One declaration as text that doesn't depend on its comments, or on how its file spells its imports.
import ts from "typescript"
import { isErrorBase, original } from "./surface.js"

/** The name to show for something that a declaration mentions. */
export type Namer = (symbol: ts.Symbol) => string

/** The statement that a declaration is, if it is at the top of a module. */
export const statementOf = (declaration: ts.Declaration): ts.Statement | undefined => {
  const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration
  return node.parent && ts.isSourceFile(node.parent) && ts.isExternalModule(node.parent)
    ? (node as ts.Statement)
    : undefined
}

const lastNameOf = (node: ts.Node): ts.Node | undefined => {
  if (ts.isIdentifier(node)) return node
  if (ts.isQualifiedName(node)) return node.right
  return ts.isPropertyAccessExpression(node) ? node.name : undefined
}

/** Prints a statement on one line, with no `export` or `declare`. */
export const print = (checker: ts.TypeChecker, statement: ts.Statement, nameOf: Namer): string => {
  const shown = (node: ts.Node): string | undefined => {
    const name = lastNameOf(node)
    const found = name && checker.getSymbolAtLocation(name)
    const symbol = found && original(checker, found)
    const declaration = symbol?.declarations?.[0]
    if (!symbol || !declaration || !statementOf(declaration)) return undefined
    if (!isErrorBase(declaration)) return nameOf(symbol)
    return `Data.TaggedError(${/readonly _tag: (".*?")/.exec(declaration.getText())![1]})`
  }

  const substituteNode = (_: ts.EmitHint, node: ts.Node): ts.Node => {
    if (node.pos < 0) return node
    if (ts.isImportTypeNode(node) && node.qualifier) {
      const name = shown(node.qualifier)
      return name === undefined
        ? node
        : ts.factory.createTypeReferenceNode(node.isTypeOf ? `typeof ${name}` : name, node.typeArguments)
    }
    const name = shown(node)
    return name === undefined ? node : ts.factory.createIdentifier(name)
  }

  return ts
    .createPrinter({ removeComments: true }, { substituteNode })
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(declare )?/, "")
    .replace(/\n\s*/g, " ")
}
