import * as Either from "effect/Either"
import * as Redacted from "effect/Redacted"
import type { ConnectionOptions } from "node:tls"
import { Client, type ClientConfig } from "pg"
import { parse, toClientConfig } from "pg-connection-string"

/** Where a server is, and how to log in to it. */
export interface Address {
  /** The host, port and database: safe to show. */
  readonly label: string
  readonly host: string
  readonly port: number
  readonly database: string
  readonly config: Redacted.Redacted<ClientConfig>
  /** Whether to go without TLS if the server has none. */
  readonly tlsIsOptional: boolean
}

const sslModes = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"]

/** Parameters by which libpq limits whom it talks to, and that `pg` ignores, with the values that ask for nothing. */
const unsupported: Readonly<Record<string, ReadonlyArray<string>>> = {
  gssencmode: ["disable", "prefer"],
  hostaddr: [],
  require_auth: [],
  requirepeer: [],
  service: [],
  ssl_min_protocol_version: ["TLSv1", "TLSv1.1", "TLSv1.2"],
  sslcertmode: ["allow"],
  sslcrl: [],
  sslcrldir: [],
  target_session_attrs: ["any"],
}

/** Catches what the parser would accept and misread, putting part of a password where an error would show it. */
const flawOf = (url: string): string | undefined => {
  const [, authority, rest] = /^postgres(?:ql)?:\/\/([^/?#]*)(.*)$/s.exec(url) ?? []
  if (authority === undefined || rest === undefined)
    return "its URL must look like postgresql://user:password@host/name"
  if (/^[^?]*@|^[^=]*@|#/.test(rest)) return "its URL has a stray @ or #. Percent-encode any / ? # or @ in the password"
  if (/,[^@]*$/.test(authority)) return "its URL names several hosts. List them in `writes`, one URL each"
  return undefined
}

/** The mode in force. It takes out of the query what `pg` would read differently from libpq. */
const takeSslMode = (query: URLSearchParams): string => {
  const trustsSystem = query.get("sslrootcert") === "system"
  const implied = trustsSystem ? "verify-full" : /^(true|1)$/.test(query.get("ssl") ?? "") ? "require" : undefined
  for (const name of ["ssl", "uselibpqcompat", ...(trustsSystem ? ["sslrootcert"] : [])]) query.delete(name)
  return query.get("sslmode") ?? implied ?? (process.env["PGSSLMODE"] || "prefer")
}

const read = (url: string, tls: boolean | ConnectionOptions | undefined): Either.Either<Address, string> => {
  const [location, search = ""] = url.split(/\?(.*)/s)
  // To libpq a plus is a plus, where a form's query string would make it a space.
  const query = new URLSearchParams(search.replaceAll("+", "%2B"))
  const mode = takeSslMode(query)
  if (!sslModes.includes(mode)) return Either.left(`sslmode must be one of ${sslModes.join(", ")}`)
  const [ignored] =
    Object.entries(unsupported).find(([name, harmless]) =>
      query.getAll(name).some((value) => !harmless.includes(value)),
    ) ?? []
  if (ignored !== undefined) return Either.left(`its URL has ${ignored}, which Varve does not support. Remove it`)
  const binding = query.get("channel_binding") ?? "prefer"
  if (!/^(disable|prefer|require)$/.test(binding))
    return Either.left("channel_binding must be disable, prefer or require")
  const lenient = mode === "allow" || mode === "prefer"
  query.set("sslmode", lenient ? "prefer" : mode)

  const config = toClientConfig(parse(`${location}?${query}`, { useLibpqCompat: true }))
  const named = query.get("dbname")
  if (named !== null) config.database = named
  if (tls !== undefined) config.ssl = tls
  // A client fills in what the URL leaves out, from `PGHOST` and its kin. Making one opens nothing.
  const { host, port, database = "" } = new Client(config)
  if (host.startsWith("/")) config.ssl = false
  config.enableChannelBinding = binding === "require"
  const patience = Number(query.get("connect_timeout")) * 1000
  // Node runs a longer timer at once.
  if (patience > 0) config.connectionTimeoutMillis = Math.min(patience, 2 ** 31 - 1)
  return Either.right({
    label: `${host}:${port}/${database}`,
    host,
    port,
    database,
    config: Redacted.make(config),
    tlsIsOptional: lenient && tls === undefined,
  })
}

/** Reads a URL as libpq does. The reason for a refusal never repeats the URL. */
export const parseAddress = (
  url: string | Redacted.Redacted,
  tls: boolean | ConnectionOptions | undefined,
): Either.Either<Address, string> => {
  const text = (Redacted.isRedacted(url) ? Redacted.value(url) : url).trim()
  const flaw = flawOf(text)
  if (flaw !== undefined) return Either.left(flaw)
  try {
    return read(text, tls)
  } catch (error) {
    return Either.left(`its URL can't be used (${error instanceof Error ? error.message : "it is malformed"})`)
  }
}
