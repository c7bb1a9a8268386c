import { ValueError } from "./ValueError.js"

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|[\d.eE+-]+/g
const longInteger = /^-?\d{16,}$/

const significantDigits = (number: string): string => number.replace(/e.*|\D/g, "").replace(/0+$/, "")

const wouldRound = (token: string): boolean =>
  longInteger.test(token) && significantDigits(token) !== significantDigits(Number(token).toExponential())

/** `JSON.parse`, except that it refuses to round an integer. */
export const parseJson = (text: string): unknown => {
  if (/\d{16}/.test(text) && text.match(stringOrNumber)?.some(wouldRound)) {
    throw new ValueError("its JSON holds an integer that a JavaScript number would round")
  }
  return JSON.parse(text)
}

const refuseLoss = (_key: string, value: unknown): unknown => {
  if (typeof value === "number" && !Number.isFinite(value)) throw new ValueError("JSON has no NaN or Infinity")
  if (value instanceof Map || value instanceof Set) throw new ValueError("JSON has no Map or Set")
  return value
}

/** `JSON.stringify`, except that it refuses what it would turn into something else. */
export const formatJson = (value: unknown): string => {
  try {
    const text: string | undefined = JSON.stringify(value, refuseLoss)
    if (text === undefined) throw new ValueError(`JSON has no ${typeof value}`)
    return text
  } catch (cause) {
    throw cause instanceof ValueError ? cause : new ValueError("JSON has no bigint or cycle", { cause })
  }
}
