import { eventually } from "@varve/test-support/eventually"
import { Effect } from "effect"
import { createConnection } from "node:net"

/** A raw connection to a loopback server of the test's own, for what `fetch` would tidy up or refuse to send. */
export const connect = Effect.fnUntraced(function* (port: number) {
  const socket = yield* Effect.acquireRelease(
    Effect.sync(() => createConnection(port, "127.0.0.1")),
    (socket) => Effect.sync(() => socket.destroy()),
  )
  let received = ""
  socket.setEncoding("latin1").on("data", (text: string) => (received += text))
  socket.on("error", () => {})
  yield* eventually(Effect.sync(() => !socket.connecting || socket.destroyed))
  const text = Effect.sync(() => received)
  return {
    socket,
    send: (data: string | Uint8Array) => Effect.sync(() => void socket.write(data)),
    /** Waits for what has been received to match, and gives all of it. */
    waitFor: (pattern: RegExp) => eventually(text, (seen) => pattern.test(seen)),
    /** Waits for the connection to close, and gives all that was received. */
    closed: Effect.zipRight(eventually(Effect.sync(() => socket.closed)), text),
  }
})

/** A request's line and headers. */
export const head = (line: string, ...headers: ReadonlyArray<string>): string =>
  [`${line} HTTP/1.1`, "host: localhost", ...headers, "", ""].join("\r\n")
