import * as AST from "effect/SchemaAST"

const anyOf = (...patterns: ReadonlyArray<RegExp>) =>
  new RegExp(`^(?:${patterns.map(({ source }) => source).join("|")})$`)

const titles = anyOf(
  /[a-z][A-Za-z]*\(.*\)/,
  /int|finite|nonNaN|nonEmptyString|trimmed|validDate|(?:lower|upper)cased|(?:un)?capitalized/,
  /(?:positive|negative|nonPositive|nonNegative)(?:BigInt|BigDecimal)?/,
)

/** Only those that a keyword repeats. "a lowercase string" stays, since it explains a pattern that the app never wrote. */
const descriptions = anyOf(
  /a string (?:matching the pattern .*|(?:starting with|ending with|including) ".*")/,
  /a string (?:(?:at least |at most )?\d+ character\(s\) (?:and )?)+long/,
  /a number (?:(?:greater|less) than (?:or equal to )?|divisible by |between \S+ and )[\d.e+-]+/,
  /a (?:(?:non-)?(?:positive|negative)|finite) number|a number excluding NaN|an integer/,
  /an array of (?:at least|at most|exactly) \d+ item\(s\)/,
  /a non empty string|a single character|a valid Date|a Universally Unique Identifier/,
)

/**
 * The annotations that one of Effect's filters wrote for its error messages, such as the title `maxLength(40)`. Nothing
 * but their wording tells them from the app's own, which they would hide.
 */
export const stockTextOf = (ast: AST.AST): ReadonlyArray<symbol> => {
  if (!AST.isRefinement(ast) || !(AST.SchemaIdAnnotationId in ast.annotations)) return []
  const isStock = (id: symbol, wording: RegExp) => (wording.test(String(ast.annotations[id])) ? [id] : [])
  return [...isStock(AST.TitleAnnotationId, titles), ...isStock(AST.DescriptionAnnotationId, descriptions)]
}
