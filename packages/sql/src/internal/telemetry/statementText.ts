/** What telemetry may say of a statement's text. */
import type { Statement } from "../execution/Executor.js"

const operations = [
  "SELECT",
  "INSERT",
  "UPDATE",
  "DELETE",
  "MERGE",
  "WITH",
  "CALL",
  "FETCH",
  "COMMIT",
  "ROLLBACK",
] as const

/** A statement's first word, if that is one of a few, so that it can be a metric's label. */
export type Operation = (typeof operations)[number] | "OTHER"

/** The kind of a statement. */
export const operationOf = (text: string): Operation => {
  const word = /^[\s(]*(\w*)/.exec(text)![1]!.toUpperCase()
  return operations.find((operation) => operation === word) ?? "OTHER"
}

/** Whether a statement has its values bound. Raw SQL that binds none may have had them written into its text. */
export const isParameterised = ({ origin, values }: Statement): boolean => origin !== undefined || values.length > 0

/** Quoted names, words and placeholders, which stay; then comments, strings and numbers, closed or not. */
const token =
  /("[^"]*"|(?![eE]')[\p{L}_][\p{L}\d_$]*|\$\d+)|--[^\n]*|\/\*(?:.*\*\/|.*)|[eE]'(?:[^'\\]|\\.|'')*'?|(?:'[^']*'?)+|(\$(?:[\p{L}_][\p{L}\d_]*)?\$).*?(?:\2|$)|\.?\d[\w.]*/gsu

const longestText = 2000

/** A statement's text on one line, cut short, and with `?` for every literal and comment. */
export const withoutLiterals = (text: string): string =>
  text
    .slice(0, longestText)
    .replace(token, (_, kept: string | undefined) => kept ?? "?")
    .replace(/\s+/g, " ")
    .trim() + (text.length > longestText ? "…" : "")
