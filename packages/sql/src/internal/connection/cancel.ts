import { connect } from "node:net"
import type { Client } from "pg"
import { serialize } from "pg-protocol"
import type { Line } from "./Line.js"

/** What a cancel request must quote. `pg` keeps it on its client, but leaves it out of its types. */
interface BackendKey {
  readonly processID: number
  readonly secretKey: number
}

/**
 * Asks the server to cancel whatever a client is running. The request has a socket of its own and needs no login, so
 * it gets through when the pool, or the server, is full. True once the server has acted on it.
 */
export const requestCancel = ({ client, remoteAddress }: Line, withinMillis: number): Promise<boolean> =>
  new Promise((resolve) => {
    const { processID, secretKey } = client as Client & BackendKey
    // By now the name may lead to another server.
    const [host, port] = [remoteAddress ?? client.host, client.port]
    const socket = connect(host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port })
    socket.setTimeout(withinMillis, () => socket.destroy(new Error("no answer")))
    socket.on("error", () => {}).on("close", (hadError) => resolve(!hadError))
    socket.resume().write(serialize.cancel(processID, secretKey))
  })
