/** Requests that Node can read, but that no route may see. Node's own answers to them are bare, or missing. */
import type { IncomingMessage } from "node:http"
import * as HttpError from "../../HttpError.js"

const closing = { headers: { connection: "close" } }

/** Why a request can't be served, if it can't. */
export const objectionTo = ({ headers, httpVersion }: IncomingMessage): HttpError.HttpError | undefined => {
  if (headers.host === undefined && httpVersion === "1.1") {
    return HttpError.badRequest("The request has no Host header.", closing)
  }
  const coding = headers["transfer-encoding"]
  // Node undoes the chunks, and would pass off what is still compressed as the body.
  if (coding !== undefined && coding.toLowerCase() !== "chunked") {
    return HttpError.make(501, "The only transfer coding supported is chunked. Use Content-Encoding.", closing)
  }
  return undefined
}

/** The answer to an `Expect` that is not `100-continue`. */
export const unmetExpectation = (): HttpError.HttpError =>
  HttpError.make(417, "The only expectation supported is 100-continue.", closing)

/** The answer to `CONNECT`. */
export const noTunnel = (): HttpError.HttpError => HttpError.make(501, "This server opens no tunnels.")
