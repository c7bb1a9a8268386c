import type { IncomingMessage } from "node:http"
import proxyAddr from "proxy-addr"
import type { Trust } from "./settings.js"
import type { Incoming } from "./transport/transport.js"

/** The nearest address in the chain of senders that is not a trusted proxy's. */
export const clientAddress = ({ headers, remoteAddress }: Incoming, trust: Trust | undefined): string | undefined =>
  trust === undefined || remoteAddress === undefined
    ? remoteAddress
    : proxyAddr({ headers, socket: { remoteAddress } } as IncomingMessage, trust)

/** A forwarded header, if the sender is trusted. Of a list only the last counts: the client may have begun it. */
export const forwarded = (incoming: Incoming, trust: Trust | undefined, name: string): string | undefined => {
  const value = incoming.headers[name]
  if (value === undefined || incoming.remoteAddress === undefined || !trust?.(incoming.remoteAddress, 0)) return
  return value.slice(value.lastIndexOf(",") + 1).trim() || undefined
}
