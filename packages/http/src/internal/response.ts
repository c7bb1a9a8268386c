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

/** `JSON.stringify`, with a bigint as a string of digits. */
export const toJson = (value: unknown): string | undefined => {
  try {
    return JSON.stringify(value)
  } catch {
    // A replacer is several times slower, so only the values that need it pay for it.
    return JSON.stringify(value, (_, item: unknown) => (typeof item === "bigint" ? String(item) : item))
  }
}

/** Whether HTTP forbids a body with this status. */
export const isBodiless = (status: number): boolean => status === 204 || status === 205 || status === 304

/** Whether the content is produced while it is sent. */
export const isStreamed = (body: Content): body is Exclude<Content, string | Uint8Array | undefined> =>
  typeof body === "object" && !(body instanceof Uint8Array)
