/** What goes between the clients and a node: one JSON value a line, on a loopback socket. */
import type { Socket } from "node:net"
import { createInterface } from "node:readline"
import type { Command, Query, Read, Write } from "../checker/history.js"

/** How a node is started. Times are in milliseconds. */
export interface NodeSettings {
  readonly databaseUrl: string
  readonly replicaUrl: string
  readonly redisUrl: string | undefined
  readonly lease: number
  readonly redisTimeout: number
  /** For a script that can run on one of several caches. */
  readonly variant?: string
}

/** A call to make. */
export type Request = { readonly query: Query; readonly mayLag: boolean } | { readonly command: Command }

/** What came of it. The node takes the times, so that the trip to it doesn't blur them. */
export type Reply = Omit<Read, "query" | "mayLag"> & Omit<Write, "command">

/** Passes on each message with its number, and gives the function that sends one. */
export const converse = <In, Out>(
  socket: Socket,
  onMessage: (id: number, message: In) => void,
): ((id: number, message: Out) => void) => {
  createInterface({ input: socket.setNoDelay() })
    .on("line", (line) => {
      // A process that is killed may leave half a line.
      if (line.endsWith("}]")) onMessage(...(JSON.parse(line) as [number, In]))
    })
    .on("error", () => {})
  return (id, message) => {
    if (socket.writableCorked === 0) {
      socket.cork()
      setImmediate(() => socket.uncork())
    }
    socket.write(`${JSON.stringify([id, message])}\n`)
  }
}
