import { toDelay } from "@varve/core/plumbing/RealTime"
import type * as Effect from "effect/Effect"
import proxyAddr from "proxy-addr"
import type { App, ServeOptions } from "../App.js"
import type * as Limits from "../Limits.js"
import type * as Problem from "../Problem.js"

/** What holds unless an option says otherwise. */
export const defaultLimits: Required<Limits.ServerLimits> = {
  bodyBytes: 10 * 1024 * 1024,
  handlerTimeout: "30 seconds",
  jsonDepth: 128,
  parts: 1000,
  bodyIdleTimeout: "10 seconds",
  inFlight: 1024,
  headerBytes: 16 * 1024,
  headersTimeout: "10 seconds",
  keepAliveTimeout: "72 seconds",
}

/** Limits as plain numbers: bytes, counts and milliseconds. */
export type ResolvedLimits = Readonly<Record<keyof Limits.ServerLimits, number>>

/** Whether the address, so many hops from this server, is a proxy whose word counts. */
export type Trust = (address: string, hop: number) => boolean

/** What all the requests of one running app share. */
export interface Settings {
  readonly limits: ResolvedLimits
  readonly trust: Trust | undefined
  readonly formatError: Problem.Format
  /** The app as it is served, for the routes that document it. */
  readonly app: App<unknown>
  readonly shutdown: { isDraining: boolean; readonly began: Effect.Latch }
}

/** Fills in the defaults, and throws on a limit that no request could meet. */
export const resolveLimits = (...layers: ReadonlyArray<Limits.ServerLimits | undefined>): ResolvedLimits => {
  const resolve = (name: keyof Limits.ServerLimits) => {
    const given = layers.findLast((limits) => limits?.[name] !== undefined)?.[name] ?? defaultLimits[name]
    const limit = typeof defaultLimits[name] === "number" ? Number(given) : toDelay(given)
    if (limit > 0) return [name, limit]
    throw new RangeError(`The limit ${name} must be above zero, not ${String(given)}.`)
  }
  return Object.fromEntries((Object.keys(defaultLimits) as Array<keyof Limits.ServerLimits>).map(resolve))
}

/** Throws on text that is neither an address, a range nor the name of one. */
export const resolveTrust = (proxies: ServeOptions["trustProxy"]): Trust | undefined => {
  if (proxies === undefined) return undefined
  if (typeof proxies === "number") return (_, hop) => hop < proxies
  try {
    return proxyAddr.compile([...proxies])
  } catch (cause) {
    throw new RangeError(`trustProxy takes addresses and CIDR ranges: ${(cause as Error).message}.`, { cause })
  }
}
