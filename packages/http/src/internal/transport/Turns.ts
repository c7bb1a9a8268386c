import type { ServerResponse } from "node:http"
import type { Socket } from "node:net"
import type { Settings } from "../settings.js"

/** The answer that a socket is busy with. Node has no public way to ask. */
export const answerOn = (socket: Socket): ServerResponse | undefined =>
  (socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined

/**
 * The order of the requests on one socket. Node sends nothing after an answer that says `connection: close`, so in a
 * shutdown only the last request's may say so, and no request may begin behind it.
 */
export class Turns {
  #latest = 0
  #isClosing = false

  constructor(private readonly shutdown: Settings["shutdown"]) {}

  /** Numbers a request, unless it comes too late to be answered. The first to arrive in a shutdown is the last. */
  take(): number | undefined {
    if (this.#isClosing) return undefined
    this.#isClosing = this.shutdown.isDraining
    return ++this.#latest
  }

  /** Whether this request's answer must close the connection. If so, no more are taken. */
  closesWith(turn: number): boolean {
    if (!this.shutdown.isDraining || turn !== this.#latest) return false
    this.#isClosing = true
    return true
  }
}
