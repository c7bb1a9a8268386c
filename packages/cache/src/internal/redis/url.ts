import { isIP } from "node:net"
import type { ConnectionOptions } from "node:tls"

/** ioredis lets any parameter override the options that keep a command from being sent late, or twice. */
const parameters = /^(db=\d+|family=[046])$/

const isDecodable = (text: string) => {
  try {
    return decodeURIComponent(text) !== undefined
  } catch {
    return false
  }
}

/** Why a URL can't be used, if it can't. The reason never repeats the URL. */
export const flawOf = (url: string): string | undefined => {
  const parsed = /^rediss?:\/\//.test(url) && URL.canParse(url) ? new URL(url) : undefined
  if (parsed === undefined || !/^\/?\d*$/.test(parsed.pathname)) {
    return "the URL must look like redis://user:password@host:6379/0"
  }
  if (!isDecodable(`${parsed.username}:${parsed.password}`)) return "the URL has a stray %. Percent-encode it as %25"
  if (![...parsed.searchParams].every(([name, value]) => parameters.test(`${name}=${value}`))) {
    return "the URL's parameters can be only db and family, as numbers. Give other settings as options"
  }
  return undefined
}

/** The TLS options, if there is to be TLS. Node names the host to the server only when it is told to. */
export const tlsFor = (url: string, given: boolean | ConnectionOptions | undefined): ConnectionOptions | undefined => {
  const { protocol, hostname } = new URL(url)
  if (!given && protocol !== "rediss:") return undefined
  const isName = hostname !== "" && !hostname.startsWith("[") && isIP(hostname) === 0
  return { ...(isName && { servername: hostname }), ...(typeof given === "object" && given) }
}
