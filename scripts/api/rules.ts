// What every emitted declaration must keep to, public or not.
import ts from "typescript"
import { isErrorBase, type Package } from "./surface.js"

const nameOf = (statement: ts.Statement) =>
  ts
    .getNameOfDeclaration(
      ts.isVariableStatement(statement)
        ? statement.declarationList.declarations[0]
        : (statement as ts.DeclarationStatement),
    )
    ?.getText()

const isExported = (statement: ts.Statement) =>
  ts.canHaveModifiers(statement) && ts.getModifiers(statement)?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)

const isDocumented = (statement: ts.Statement) =>
  ts.getJSDocCommentsAndTags(statement).some((doc) => ts.isJSDoc(doc) && doc.comment !== undefined)

/** The names in `export { a, b as c }`, which stand for the file's own declarations or for its imports. */
const listed = (statement: ts.Statement): ReadonlyArray<string> =>
  ts.isExportDeclaration(statement) && statement.exportClause && ts.isNamedExports(statement.exportClause)
    ? statement.exportClause.elements.map(({ propertyName, name }) => (propertyName ?? name).text)
    : []

/** Overloads, and a type and a value of one name, need only one comment between them. */
const undocumented = ({ statements }: ts.SourceFile): ReadonlyArray<string> => {
  const exported = new Set([...statements.filter(isExported).map(nameOf), ...statements.flatMap(listed)])
  const documented = new Set(statements.filter(isDocumented).map(nameOf))
  return [...new Set(statements.map(nameOf))]
    .filter((name) => name !== undefined && exported.has(name) && !documented.has(name))
    .map((name) => `${name} has no doc comment.`)
}

/** The one `any` that is allowed is Effect's own: the constraint on the fields of a `Data.TaggedError`. */
const hasAny = (node: ts.Node): boolean =>
  node.kind === ts.SyntaxKind.AnyKeyword ||
  (!(ts.isTypeParameterDeclaration(node) && isErrorBase(node.parent.parent)) && ts.forEachChild(node, hasAny) === true)

const withAny = ({ statements }: ts.SourceFile): ReadonlyArray<string> =>
  statements.filter(hasAny).map((statement) => `${nameOf(statement)} has "any" in its declaration.`)

/** The rules that a package breaks, each as a line that begins with the source file. */
export const brokenRules = ({ name, files, modules }: Package): ReadonlyArray<string> =>
  [...files].flatMap(([path, file]) => {
    // The exports map lets users import such a file, yet the report wouldn't show it.
    const isUnlisted =
      path !== "index.ts" && !/^(internal|plumbing)\//.test(path) && !modules.some((module) => module.file === file)
    return [
      ...(isUnlisted ? ["index.ts doesn't export it. Add it there, or move it to internal/."] : []),
      ...undocumented(file),
      ...withAny(file),
    ].map((problem) => `packages/${name}/src/${path}: ${problem}`)
  })
