import type { Socket } from "node:net"
import type { Run } from "../pipeline/run.js"
import type { Cohort } from "./Cohort.js"
import { answerOn } from "./Turns.js"

/**
 * The open sockets, and the requests under way on each. Node's own list will not do: it takes a socket for idle while
 * a large answer is still being flushed, takes one that never sent anything for busy, and does not tell a pipelined
 * request that its client has left.
 */
export class Connections {
  readonly #runs = new Map<Socket, Array<Run>>()

  constructor(private readonly cohort: Cohort) {}

  /** When the socket closes, its requests are abandoned. */
  add(socket: Socket): void {
    const runs: Array<Run> = []
    this.#runs.set(socket, runs)
    // Node closes a socket as soon as its client has stopped sending.
    socket.prependListener("end", this.cohort.flush)
    socket.once("close", () => {
      this.#runs.delete(socket)
      for (const run of [...runs]) run.abandon()
    })
  }

  /** Notes a request that is waiting for something, until it is over. */
  track(socket: Socket, run: Run): void {
    const runs = this.#runs.get(socket)
    if (runs === undefined) return run.abandon()
    runs.push(run)
    run.whenOver(() => runs.splice(runs.indexOf(run), 1))
  }

  /** Closes those with no request under way and nothing left to send. */
  closeIdle(): void {
    this.cohort.flush()
    for (const [socket, runs] of this.#runs) {
      // Pipelined answers reach the socket one at a time, so it may be empty between two.
      if (runs.length === 0 && socket.writableLength === 0 && answerOn(socket) === undefined) socket.destroy()
    }
  }

  closeAll(): void {
    this.cohort.flush()
    for (const socket of this.#runs.keys()) socket.destroy()
  }
}
