import { Socket, type SocketConstructorOpts } from "node:net"
import type { Duplex } from "node:stream"
import pg from "pg"

/** Takes the first `length` bytes of a buffer that will be filled again. */
export type Receive = (buffer: Buffer, length: number) => void

const readSize = 65_536

/** A socket to a server. `pg` sets up TLS and logs in on it, and then hands over what the server says. */
export class Line {
  readonly client: pg.Client
  /** `pg` keeps the chunks that it is given. */
  #receive: Receive = (buffer, length) => this.#socket.emit("data", Buffer.from(buffer.subarray(0, length)))
  readonly #socket: Socket

  constructor(config: pg.ClientConfig) {
    // With one buffer for all its reads, an answer costs no allocation and no pass through a stream.
    const buffer = Buffer.allocUnsafeSlow(readSize)
    const callback = (length: number) => (this.#receive(buffer, length), true)
    this.#socket = new Socket({ onread: { buffer, callback } } as SocketConstructorOpts)
    this.client = new pg.Client({ ...config, stream: () => this.#socket })
  }

  /** The socket, or the TLS stream over it. */
  get stream(): Duplex {
    return this.client.connection.stream
  }

  /** The address that the host's name led to, unless this is a Unix socket. */
  get remoteAddress(): string | undefined {
    return (this.stream as Socket).remoteAddress
  }

  /** From now on, `pg` hears only of the socket's errors and its end. */
  takeOver(receive: Receive): void {
    this.#receive = receive
    this.stream.removeAllListeners("data").on("data", (chunk: Buffer) => receive(chunk, chunk.length))
  }
}
