import { connect, type Socket } from "node:net"

/** One request to make. */
export interface Visit {
  readonly method: string
  readonly path: string
  readonly headers?: Record<string, string>
  readonly body?: string
}

const textOf = ({ method, path, headers, body = "" }: Visit) => {
  const all = { host: "localhost", "content-length": Buffer.byteLength(body), ...headers }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  return `${method} ${path} HTTP/1.1\r\n${lines.join("")}\r\n${body}`
}

/**
 * One keep-alive connection to a loopback port, for answers that state their length. `node:http` would spend more on a
 * request than the server does on shedding it, and so could not overload a server on the same cores.
 */
export class Client {
  readonly #port: number
  #socket: Socket | undefined
  #received = ""
  #answer: ((head: string) => void) | undefined

  constructor(port: number) {
    this.#port = port
  }

  /** Gives the head of the answer, or `"closed"`. One request at a time. */
  send(visit: Visit): Promise<string> {
    return new Promise((resolve) => {
      this.#answer = resolve
      this.#socket ??= this.#open()
      this.#socket.write(textOf(visit))
    })
  }

  close(): void {
    this.#socket?.removeAllListeners("close").destroy()
    this.#socket = undefined
    this.#received = ""
  }

  #open(): Socket {
    return connect({ host: "127.0.0.1", port: this.#port, noDelay: true })
      .on("data", (chunk) => this.#receive(chunk.toString("latin1")))
      .on("error", () => {})
      .on("close", () => {
        this.close()
        this.#answer?.("closed")
      })
  }

  #receive(text: string): void {
    this.#received += text
    const end = this.#received.indexOf("\r\n\r\n")
    if (end < 0) return
    const head = this.#received.slice(0, end)
    if (this.#received.length < end + 4 + Number(/^content-length: (\d+)/im.exec(head)?.[1] ?? 0)) return
    this.#received = ""
    if (/^connection: close/im.test(head)) this.close()
    this.#answer?.(head)
  }
}
