import * as BigDecimal from "effect/BigDecimal"
import type * as Cause from "effect/Cause"
import * as Pipeable from "effect/Pipeable"
import { validateHeaderName, validateHeaderValue } from "node:http"
import type { Content, Headers, HttpResponse } from "../HttpResponse.js"

/** Only checked headers and statuses get into one of these, so writing it to a socket cannot fail or be split. */
export class CheckedResponse extends Pipeable.Class() implements HttpResponse {
  declare readonly _tag: "HttpResponse"

  constructor(
    readonly status: number,
    readonly headers: Headers,
    readonly body: Content,
    readonly cause?: Cause.Cause<unknown>,
  ) {
    super()
  }

  static {
    Object.assign(this.prototype, { _tag: "HttpResponse" })
  }
}

/** Throws unless the status can end an exchange. */
export const checkStatus = (status: number): number => {
  if (Number.isInteger(status) && status >= 200 && status <= 599) return status
  throw new RangeError(`A response's status must be a whole number from 200 to 599, not ${status}.`)
}

/** Adds headers under their lower-case names, and throws on text that a header cannot hold. Cookies add up. */
export const mergeHeaders = (base: Headers, added: Headers | undefined): Headers => {
  if (added === undefined) return base
  // Not a spread: in V8 each key that is added to a spread copy costs more than all the rest of this.
  const merged: Record<string, Headers[string]> = Object.assign({}, base)
  for (const [given, value] of Object.entries(added)) {
    validateHeaderName(given)
    const name = given.toLowerCase()
    if (typeof value === "string") validateHeaderValue(name, value)
    else for (const line of value) validateHeaderValue(name, line)
    merged[name] = name === "set-cookie" ? [base[name] ?? [], value].flat() : value
  }
  return merged
}

/** Shared by every plain JSON answer. */
export const jsonHeaders: Headers = Object.freeze({ "content-type": "application/json; charset=utf-8" })

/** `item` has been through its `toJSON`, so the holder is asked for the value itself. */
function digitsAsText(this: Record<string, unknown>, key: string, item: unknown): unknown {
  const value = this[key]
  if (BigDecimal.isBigDecimal(value)) return BigDecimal.format(value)
  return typeof item === "bigint" ? String(item) : item
}

/** `JSON.stringify`, with a bigint or a BigDecimal as a string of digits. */
export const toJson = (value: unknown): string | undefined => {
  try {
    const json: string | undefined = JSON.stringify(value)
    if (!json?.includes('"_id":"BigDecimal"')) return json
  } catch {
    // It may hold a bigint. If not, this throws again.
  }
  // A replacer is several times slower, so only the values that need it pay for it.
  return JSON.stringify(value, digitsAsText)
}

/** Whether HTTP forbids a body with this status. */
export const isBodiless = (status: number): boolean => status === 204 || status === 205 || status === 304

/** Whether the content is produced while it is sent. */
export const isStreamed = (body: Content): body is Exclude<Content, string | Uint8Array | undefined> =>
  typeof body === "object" && !(body instanceof Uint8Array)
