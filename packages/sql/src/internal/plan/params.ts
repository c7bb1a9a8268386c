/** Checks on the outward shape of parameters, which may have come from JavaScript or from a cast. */
import type { Bypass } from "../../ModelCache.js"
import type { Draft } from "./Draft.js"

/** A call's parameters, before they are checked. */
export type Params = Readonly<Record<string, unknown>>

/** The parameters of a call that gave none. */
export const noParams: Params = Object.freeze({})

/** Whether a value is an object literal, or was parsed from one: not an array, a Date or a marker. */
export const isPlainObject = (value: unknown): value is Params => {
  if (typeof value !== "object" || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** A name or a setting, for a message. */
export const show = (value: unknown): string =>
  typeof value === "string"
    ? JSON.stringify(value.slice(0, 80))
    : typeof value === "object" && value !== null
      ? "an object"
      : String(value)

/** Checks that `value` is an object with no keys but the `allowed` ones. */
export const paramsOf = (draft: Draft, what: string, value: unknown, allowed: ReadonlyArray<string>): Params => {
  if (!isPlainObject(value)) return draft.refuse(`${what} takes an object, not ${show(value)}`)
  const unknown = Object.keys(value).find((key) => !allowed.includes(key))
  if (unknown !== undefined) draft.refuse(`${what} has no ${show(unknown)}. It takes ${allowed.join(", ")}`)
  return value
}

/** Checks that `value` is a list. */
export const listOf = (draft: Draft, what: string, value: unknown): ReadonlyArray<unknown> =>
  Array.isArray(value) ? value : draft.refuse(`${what} takes a list, not ${show(value)}`)

/** Checks that `value` is a whole number, from `least` up. */
export const countOf = (draft: Draft, what: string, value: unknown, least = 0): number =>
  typeof value === "number" && Number.isSafeInteger(value) && value >= least
    ? value
    : draft.refuse(`${what} must be a whole number from ${least} up, not ${show(value)}`)

/** Checks that `value` is one of `choices`. */
export const choiceOf = <const Choice>(
  draft: Draft,
  what: string,
  value: unknown,
  choices: ReadonlyArray<Choice>,
): Choice =>
  choices.find((choice) => choice === value) ??
  draft.refuse(`${what} must be ${choices.map(show).join(" or ")}, not ${show(value)}`)

/** Checks the `cache` of a read. */
export const bypassOf = (draft: Draft, cache: unknown): Bypass | undefined =>
  cache === undefined || cache === false ? cache : paramsOf(draft, "cache", cache, ["entity", "query"])

/** The parameters that every read takes. */
export const optionKeys: ReadonlyArray<string> = ["deleted", "cache", "reads"]

/** The parameters that say which rows a read is about. */
export const filterKeys: ReadonlyArray<string> = ["where", "joins", ...optionKeys]

/** The parameters that say what each row holds. */
export const shapeKeys: ReadonlyArray<string> = ["columns", "include", "with"]

/** The parameters that sort and slice. */
export const sliceKeys: ReadonlyArray<string> = ["orders", "limit", "offset"]
