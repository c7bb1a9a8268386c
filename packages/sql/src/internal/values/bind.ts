import * as BigDecimal from "effect/BigDecimal"
import * as DateTime from "effect/DateTime"
import type { Parameter } from "../execution/Executor.js"
import { formatJson } from "./json.js"
import { elementOids, isJson } from "./oids.js"
import { formatTimestamp } from "./timestamps.js"
import { ValueError } from "./ValueError.js"

const loneSurrogate = /\p{Surrogate}/u

/** An array literal, from its elements' text forms. */
export const formatArray = (elements: ReadonlyArray<string | null>): string => `{${elements.map(quote).join(",")}}`

const quote = (text: string | null): string => (text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`)

const formatElement = (value: unknown): string => {
  if (Array.isArray(value)) return `{${Array.from(value, formatElement).join(",")}}`
  return quote(value === null ? null : format(value))
}

const formatObject = (value: object): string => {
  if (value instanceof Date) return formatTimestamp(value)
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`
  if (Array.isArray(value)) return formatElement(value)
  if (DateTime.isDateTime(value)) return formatTimestamp(DateTime.toDateUtc(value))
  if (BigDecimal.isBigDecimal(value)) return BigDecimal.format(value)
  return formatJson(value)
}

/** The text form of a value that isn't null. Throws a `ValueError` if it has none. */
export const format = (value: unknown): string => {
  if (typeof value === "string") {
    // Encoding it as UTF-8 would silently put U+FFFD in its place.
    if (loneSurrogate.test(value)) throw new ValueError("its text holds half of a surrogate pair")
    return value
  }
  if (typeof value === "number") return Object.is(value, -0) ? "-0" : String(value)
  if (typeof value === "bigint") return String(value)
  if (typeof value === "boolean") return value ? "t" : "f"
  if (typeof value === "object" && value !== null) return formatObject(value)
  throw new ValueError(`it is ${value === undefined ? "undefined" : `a ${typeof value}`}`)
}

/**
 * A JavaScript value as a statement's parameter. Throws a `ValueError` if it can't be one.
 *
 * Only the parameter's type can tell whether an array is meant as JSON. Without `oid` it is a PostgreSQL array.
 */
export const bind = (value: unknown, oid?: number): Parameter => {
  if (value === null || value instanceof Uint8Array) return value
  if (Array.isArray(value) && oid !== undefined) {
    if (isJson(oid)) return formatJson(value)
    if (isJson(elementOids.get(oid))) return formatArray(value.map((item) => (item === null ? null : formatJson(item))))
  }
  return format(value)
}
