/** Requests that Node can read, but that no route may see. Node's own answers to them are bare, or missing. */
import type { IncomingMessage } from "node:http"
import * as HttpError from "../../HttpError.js"

const closing = { headers: { connection: "close" } }

/** Node keeps only the first. A proxy may have gone by another, and the host may name the tenant. */
const repeatsHost = (rawHeaders: ReadonlyArray<string>) => {
  let hosts = 0
  for (let i = 0; i < rawHeaders.length; i += 2) {
    if (rawHeaders[i]!.length === 4 && rawHeaders[i]!.toLowerCase() === "host") hosts++
  }
  return hosts > 1
}

/** Why a request can't be served, if it can't. */
export const objectionTo = ({ headers, rawHeaders, httpVersion }: IncomingMessage): HttpError.HttpError | undefined => {
  if (headers.host === undefined && httpVersion === "1.1") {
    return HttpError.badRequest("The request has no Host header.", closing)
  }
  if (repeatsHost(rawHeaders)) return HttpError.badRequest("The request has more than one Host header.", closing)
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
