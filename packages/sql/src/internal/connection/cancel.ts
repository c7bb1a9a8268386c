import { connect } from "node:net"
import type { Client } from "pg"
import { backendKeyOf } from "./wire.js"

const cancelRequestCode = 80877102

/**
 * Asks the server to cancel whatever a client is running. The request has a socket of its own and needs no login, so
 * it gets through when the pool, or the server, is full. True once the server has acted on it.
 */
export const requestCancel = (client: Client, withinMillis: number): Promise<boolean> =>
  new Promise((resolve) => {
    const { processID, secretKey } = backendKeyOf(client)
    const request = Buffer.alloc(16)
    for (const [index, word] of [request.length, cancelRequestCode, processID, secretKey].entries()) {
      request.writeInt32BE(word, index * 4)
    }
    const { host, port } = client
    const socket = connect(host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port })
    socket.setTimeout(withinMillis, () => socket.destroy(new Error("no answer")))
    socket.on("error", () => {}).on("close", (hadError) => resolve(!hadError))
    socket.resume().write(request)
  })
