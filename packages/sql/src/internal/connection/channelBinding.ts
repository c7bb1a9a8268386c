import type { EventEmitter } from "node:events"
import type { Line } from "./Line.js"

/**
 * Breaks off a login in which the server doesn't prove that it holds both the password's secret and this TLS session's
 * certificate, as libpq's `channel_binding=require` does. `pg` only prefers that, and would send the password as asked.
 */
export const requireChannelBinding = (line: Line): void => {
  const connection: EventEmitter = line.client.connection
  const refuse = () =>
    line.stream.destroy(new Error("channel_binding=require needs TLS and a SCRAM password, and the server offers less"))
  let isProven = false
  connection
    .prependListener("authenticationCleartextPassword", refuse)
    .prependListener("authenticationMD5Password", refuse)
    .prependListener("authenticationSASL", ({ mechanisms }: { mechanisms: ReadonlyArray<string> }) => {
      if (!mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse()
    })
    // `pg` fails the login if the proof in this is wrong.
    .prependListener("authenticationSASLFinal", () => (isProven = true))
    .prependListener("readyForQuery", () => isProven || refuse())
}
