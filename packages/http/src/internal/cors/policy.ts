import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Options } from "../../Cors.js"
import type { Headers } from "../../HttpResponse.js"
import { InvalidApp } from "../../StartError.js"
import { isAnyOrigin, listedOrigins } from "./origins.js"

/** The headers that an allowed origin gets, besides the one that names it. */
export interface Grants {
  readonly request: Headers
  readonly preflight: Headers
  /** For a preflight that asks about the private network. */
  readonly privatePreflight: Headers
}

/** Works the headers out once. */
export const grantsOf = ({
  methods = ["GET", "POST", "PUT", "DELETE", "PATCH", "OPTIONS"],
  headers = ["Content-Type", "Authorization"],
  maxAge = "1 day",
  exposedHeaders = [],
  credentials,
  privateNetwork,
}: Options<unknown>): Grants => {
  const shared = credentials ? { "access-control-allow-credentials": "true" } : {}
  const preflight = {
    ...shared,
    "access-control-allow-methods": methods.join(",").toUpperCase(),
    "access-control-allow-headers": headers.join(","),
    "access-control-max-age": String(Math.min(Math.ceil(Duration.toSeconds(maxAge)), 2 ** 31 - 1)),
  }
  return {
    request: {
      ...shared,
      ...(exposedHeaders.length > 0 && { "access-control-expose-headers": exposedHeaders.join(",") }),
    },
    preflight,
    privatePreflight: { ...preflight, ...(privateNetwork && { "access-control-allow-private-network": "true" }) },
  }
}

const token = /^[\w!#$%&'*+.^`|~-]+$/

/** A browser writes an origin in one way only, so any other spelling would never match. */
const faultOfOrigin = (text: string): string | undefined => {
  if (text === "*") return undefined
  if (text === "null") return `to allow the origin "null", set nullOrigin`
  if (text.includes("*")) return `${JSON.stringify(text)} is compared as exact text. Use a regular expression`
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url?.host) return `${JSON.stringify(text)} is not an origin, such as "https://app.example.com"`
  const written = `${url.protocol}//${url.host}`
  return written === text ? undefined : `a browser would send ${JSON.stringify(text)} as "${written}". Write that`
}

const faultOf = (options: Options<unknown>): string | undefined => {
  const listed = listedOrigins(options)
  if (listed.length === 0 && typeof options.origins !== "function" && !options.nullOrigin) {
    return `origins is required. List them, or give "*"`
  }
  if (options.credentials && isAnyOrigin(options)) return `credentials cannot go with the origin "*". List the origins`
  for (const option of ["methods", "headers", "exposedHeaders"] as const) {
    const names = options[option] ?? []
    const bad = names.find((name) => !token.test(name))
    if (bad !== undefined) return `${option} holds ${JSON.stringify(bad)}, which is not one name`
    if (options.credentials && names.includes("*")) return `credentials cannot go with "*" in ${option}. List them`
  }
  return listed.map((entry) => (typeof entry === "string" ? faultOfOrigin(entry) : undefined)).find(Boolean)
}

/** Refuses options that no browser would honour. */
export const checkOptions = (options: Options<unknown>): Effect.Effect<void, InvalidApp> =>
  Effect.suspend(() => {
    const fault = faultOf(options)
    return fault === undefined ? Effect.void : new InvalidApp({ reason: `Invalid CORS options: ${fault}.` })
  })
