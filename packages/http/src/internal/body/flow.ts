import type { Readable, Transform } from "node:stream"
import { createBrotliDecompress, createGunzip, createInflate } from "node:zlib"
import * as HttpError from "../../HttpError.js"
import type { ResolvedLimits } from "../settings.js"

/** Where a body goes. `end` is called once, and nothing is called after it. */
export interface Sink {
  chunk(bytes: Uint8Array): void
  end(error?: HttpError.HttpError): void
}

/** A body that is arriving. */
export interface Flow {
  pause(): void
  resume(): void
  /** Stops reading, and leaves the connection able to carry an answer. */
  cancel(): void
}

const decompressors = new Map<string, () => Transform>([
  ["gzip", createGunzip],
  ["x-gzip", createGunzip],
  ["deflate", createInflate],
  ["br", createBrotliDecompress],
])

/** The 413. */
export const tooLarge = (limit: number): HttpError.HttpError =>
  HttpError.make(413, `The body is larger than the limit of ${limit} bytes.`)

/** The 415 for a content encoding that cannot be undone, or undefined if it can. */
export const refuseEncoding = (encoding: string): HttpError.HttpError | undefined =>
  encoding === "identity" || decompressors.has(encoding)
    ? undefined
    : HttpError.make(415, `The content encoding ${JSON.stringify(encoding)} is not supported.`, {
        headers: { "accept-encoding": "gzip, deflate, br" },
      })

const stalled = (millis: number) =>
  HttpError.make(408, `No more of the body came for ${millis} ms.`, { headers: { connection: "close" } })

/** Decompresses a body into a sink, within the limits. Callbacks, since every request with a body comes this way. */
export const startFlow = (source: Readable, encoding: string, limits: ResolvedLimits, sink: Sink): Flow => {
  const inflater = decompressors.get(encoding)?.()
  const output = inflater ?? source
  let arrived = 0
  let produced = 0
  let isOver = false

  const end = (error?: HttpError.HttpError) => {
    if (isOver) return
    isOver = true
    clearTimeout(watchdog)
    if (inflater !== undefined) source.unpipe(inflater)
    inflater?.destroy()
    if (!source.readableEnded) source.pause()
    sink.end(error)
  }
  // A pause that the reader asked for is not the sender's fault.
  const watchdog: NodeJS.Timeout = setTimeout(
    () => (output.isPaused() || source.readableEnded ? watchdog.refresh() : end(stalled(limits.bodyIdleTimeout))),
    limits.bodyIdleTimeout,
  )
  const emit = (bytes: Uint8Array) => {
    if (isOver) return
    if ((produced += bytes.length) > limits.bodyBytes) end(tooLarge(limits.bodyBytes))
    else sink.chunk(bytes)
  }

  source.on("error", (cause) => end(HttpError.badRequest("The body was cut short.", { cause })))
  source.on("data", (bytes: Uint8Array) => {
    if (isOver) return
    watchdog.refresh()
    if ((arrived += bytes.length) > limits.bodyBytes) end(tooLarge(limits.bodyBytes))
    else if (inflater === undefined) sink.chunk(bytes)
  })
  output.on("end", end)
  if (inflater !== undefined) {
    inflater.on("data", emit)
    inflater.on("error", (cause) =>
      end(HttpError.badRequest(`The body is not valid ${encoding}: ${cause.message}.`, { cause })),
    )
    source.pipe(inflater)
  }

  return {
    pause: () => void output.pause(),
    resume: () => {
      if (isOver) return
      watchdog.refresh()
      output.resume()
    },
    cancel: () => void (isOver || end(HttpError.badRequest("The request ended before its body was read."))),
  }
}
