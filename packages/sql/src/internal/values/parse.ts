import { parse as parseArray } from "postgres-array"
import { parseJson } from "./json.js"
import { elementOids, Oid } from "./oids.js"
import { parseTimestamp } from "./timestamps.js"
import { ValueError } from "./ValueError.js"

/** Turns a value's text form into a JavaScript value, or throws a `ValueError`. */
export type Parser = (text: string) => unknown

/** Reads any numeric type as a number, unless that would round its integer part. */
export const parseNumber = (text: string): number => {
  const number = Number(text)
  // A float of this size is written with an exponent, and was never exact.
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER && !/e|Infinity/.test(text)) {
    throw new ValueError("it is an integer that a JavaScript number would round. Declare it as Schema.BigInt")
  }
  if (Number.isNaN(number) && text !== "NaN") throw new ValueError("it is not a number")
  return number
}

/** Reads a `boolean`. */
export const parseBoolean = (text: string): boolean => {
  if (text !== "t" && text !== "f") throw new ValueError("it is not a boolean")
  return text === "t"
}

/** Reads a `bytea`. The bytes are copied out of Node's shared pool, so that `.buffer` shows nothing else. */
export const parseBytes = (text: string): Uint8Array => {
  if (!text.startsWith("\\x")) throw new ValueError("it is not a bytea in the hex format")
  return new Uint8Array(Buffer.from(text.slice(2), "hex"))
}

const parseInt8 = (text: string): number | bigint => {
  const number = Number(text)
  return Number.isSafeInteger(number) ? number : BigInt(text)
}

const asText: Parser = (text) => text

const parsers: ReadonlyMap<number, Parser> = new Map<number, Parser>([
  [Oid.bool, parseBoolean],
  [Oid.bytea, parseBytes],
  [Oid.int2, Number],
  [Oid.int4, Number],
  [Oid.int8, parseInt8],
  [Oid.oid, Number],
  [Oid.float4, Number],
  [Oid.float8, Number],
  [Oid.json, parseJson],
  [Oid.jsonb, parseJson],
  [Oid.timestamp, parseTimestamp],
  [Oid.timestamptz, parseTimestamp],
])

/**
 * How to read a type when no schema says. Nothing is rounded or shifted: a `bigint` is a number while that is exact
 * and a bigint beyond, and `numeric`, `date` and every type not listed here stay text.
 */
export const parserFor = (oid: number): Parser => {
  const element = elementOids.get(oid)
  if (element === undefined) return parsers.get(oid) ?? asText
  const parseElement = parserFor(element)
  return (text) => parseArray(text, parseElement)
}
