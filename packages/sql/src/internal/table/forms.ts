/** The text form of each kind of value, in both directions. Each function throws a `ValueError` for what won't fit. */
import * as BigDecimal from "effect/BigDecimal"
import * as DateTime from "effect/DateTime"
import { parse as parseArray } from "postgres-array"
import { format } from "../values/bind.js"
import { formatJson, parseJson } from "../values/json.js"
import { elementOids, isJson, isTimestamp, Oid } from "../values/oids.js"
import { parseBoolean, parseBytes, parseNumber } from "../values/parse.js"
import { parseTimestamp, toIsoString } from "../values/timestamps.js"
import { ValueError } from "../values/ValueError.js"
import type { Kind } from "./shape.js"

/** How values of one kind are recognised, read and written. */
export interface Form {
  readonly accepts: (value: unknown) => boolean
  readonly parse: (text: string, oid: number) => unknown
  readonly format: (value: unknown) => string
}

const parseText = (text: string, oid: number): string =>
  isTimestamp(oid) && !text.endsWith("infinity") ? toIsoString(parseTimestamp(text)) : text

const parseBigInt = (text: string): bigint => {
  if (!/^-?\d+(\.0*)?$/.test(text)) throw new ValueError("it is not an integer")
  return BigInt(text.replace(/\..*/, ""))
}

const scalar = (accepts: Form["accepts"], parse: Form["parse"]): Form => ({ accepts, parse, format })

const scalars: Record<Exclude<Kind, "list">, Form> = {
  text: scalar((value) => typeof value === "string", parseText),
  number: scalar((value) => typeof value === "number", parseNumber),
  bigint: scalar((value) => typeof value === "bigint", parseBigInt),
  decimal: scalar(BigDecimal.isBigDecimal, BigDecimal.unsafeFromString),
  boolean: scalar((value) => typeof value === "boolean", parseBoolean),
  date: scalar((value) => value instanceof Date, parseTimestamp),
  dateTime: scalar(DateTime.isDateTime, (text) => DateTime.unsafeFromDate(parseTimestamp(text))),
  bytes: scalar((value) => value instanceof Uint8Array, parseBytes),
  json: { accepts: () => true, parse: parseJson, format: formatJson },
}

const mapLeaves = (value: unknown, f: (leaf: unknown) => unknown): unknown =>
  Array.isArray(value) ? value.map((item) => mapLeaves(item, f)) : value === null ? null : f(value)

/** A list is always written as JSON, and PostgreSQL turns that into the column's type. */
const list = (kind: Exclude<Kind, "list">): Form => {
  const element = scalars[kind]
  const fitsJson = kind === "text" || kind === "number" || kind === "boolean" || kind === "json"
  return {
    accepts: Array.isArray,
    parse: (text, oid) => {
      if (!isJson(oid)) return parseArray(text, (item) => element.parse(item, elementOids.get(oid) ?? Oid.text))
      return fitsJson ? parseJson(text) : mapLeaves(parseJson(text), (leaf) => element.parse(String(leaf), Oid.text))
    },
    format: (value) => formatJson(fitsJson ? value : mapLeaves(value, element.format)),
  }
}

/** The form of a kind. `element` matters for a list only. */
export const formOf = (kind: Kind, element: Kind): Form =>
  kind === "list" ? list(element === "list" ? "json" : element) : scalars[kind]
