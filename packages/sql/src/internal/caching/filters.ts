/**
 * Finds the equalities that every row of a select must pass. They are read from the statement itself, so they can't
 * disagree with what runs. Whatever isn't recognised has none, and is only cached more coarsely.
 */

/** A column, and the position of the value that it must equal. */
export interface Filter {
  readonly column: string
  readonly parameter: number
}

const identifier = /"(?:[^"]|"")*"/g

/** With its identifiers numbered: plain columns of one table, a condition, and at most an order and a limit. */
const plainSelect = /^select #\d+\.#\d+(?:, #\d+\.#\d+)* from (?:#\d+\.)?#\d+ as #\d+ where (.*)$/s

/** What lets a row that isn't shown affect those that are, or could hide a bracket. */
const tangle = /\b(?:select|table|offset|over|group|having|union|intersect|except|ties)\b|['[;]|--|\/\*|\$\D/i

/** An AND beside one of these need not join two conditions. */
const looser = /\b(?:or|between|case)\b/i

/** Splits a text at a separator that no bracket encloses. `bare` is the text without what brackets enclose. */
const outsideBrackets = (text: string, separator: string) => {
  const parts: Array<string> = []
  let [depth, start, bare] = [0, 0, ""]
  for (let i = 0; i < text.length; i++) {
    if (text[i] === ")") depth--
    if (depth <= 0) bare += text[i]
    if (text[i] === "(") depth++
    if (depth !== 0 || !text.startsWith(separator, i)) continue
    parts.push(text.slice(start, i))
    start = i + separator.length
  }
  return { parts: [...parts, text.slice(start)], bare }
}

const conjunctsOf = (condition: string, levels: number): ReadonlyArray<string> => {
  const { parts, bare } = outsideBrackets(condition, " and ")
  if (bare === "()") return levels > 0 ? conjunctsOf(condition.slice(1, -1), levels - 1) : []
  if (looser.test(bare)) return []
  return parts.length === 1 ? parts : parts.flatMap((part) => conjunctsOf(part, levels))
}

/** The filters of a select whose answer is decided by nothing but the rows that pass its condition. */
export const filtersOf = (text: string): ReadonlyArray<Filter> => {
  const names: Array<string> = []
  const numbered = text.replace(identifier, (name) => `#${names.push(name) - 1}`)
  const clauses = plainSelect.exec(numbered)?.[1]
  // A `#` of the statement's own would pass for an identifier.
  if (clauses === undefined || tangle.test(clauses) || text.includes("#")) return []
  const condition = [" order by ", " limit "].reduce((rest, end) => outsideBrackets(rest, end).parts[0]!, clauses)
  return conjunctsOf(condition, 3).flatMap((conjunct) => {
    const [, column, parameter] = /^#\d+\.#(\d+) = \$(\d+)$/.exec(conjunct) ?? []
    if (column === undefined) return []
    return { column: names[Number(column)]!.slice(1, -1).replaceAll('""', '"'), parameter: Number(parameter) - 1 }
  })
}
