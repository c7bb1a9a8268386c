import * as Multipasta from "multipasta"
import * as HttpError from "../../HttpError.js"

/** What the parser has found. */
export type PartEvent =
  | { readonly _tag: "Field"; readonly info: Multipasta.PartInfo; readonly value: Uint8Array }
  | { readonly _tag: "File"; readonly info: Multipasta.PartInfo }
  | { readonly _tag: "Chunk"; readonly bytes: Uint8Array }
  | { readonly _tag: "FileEnd" }
  | { readonly _tag: "Done" }
  | { readonly _tag: "Failed"; readonly error: HttpError.HttpError }

/** Takes a body's bytes, and then `undefined`. The last event is always `Done` or `Failed`. */
export type Feed = (bytes: Uint8Array | undefined) => void

const faults = {
  InvalidBoundary: "its content type names no boundary",
  BadHeaders: "a part has malformed headers",
  InvalidDisposition: "a part has no name",
  EndNotReached: "it ends before its closing boundary",
}

const malformed = (fault: keyof typeof faults) =>
  HttpError.badRequest(`The body is not valid multipart: ${faults[fault]}.`)

const carriageReturn = 13

/** Parses multipart into events. */
export const makeFeed = (contentType: string, maxParts: number, listener: (event: PartEvent) => void): Feed => {
  let isOver = false
  const emit = (event: PartEvent) => {
    if (isOver) return
    isOver = event._tag === "Done" || event._tag === "Failed"
    listener(event)
  }
  const fail = (error: HttpError.HttpError) => emit({ _tag: "Failed", error })
  const parser = Multipasta.make({
    headers: { "content-type": contentType },
    maxParts,
    maxFieldSize: Infinity,
    onField: (info, value) => emit({ _tag: "Field", info, value }),
    onFile: (info) => {
      emit({ _tag: "File", info })
      return (bytes) => emit(bytes === null ? { _tag: "FileEnd" } : { _tag: "Chunk", bytes })
    },
    onDone: () => emit({ _tag: "Done" }),
    onError: ({ _tag }) =>
      fail(
        _tag === "ReachedLimit" ? HttpError.make(413, `The body has more than ${maxParts} parts.`) : malformed(_tag),
      ),
  })

  // The parser misreads a boundary line, or the blank line after a part's headers, that is split between two writes.
  // Both begin with a carriage return, and are shorter than the content type, so such an ending waits for more.
  let held: Uint8Array = new Uint8Array()
  const write = (bytes: Uint8Array) => {
    const all = held.length === 0 ? bytes : Buffer.concat([held, bytes])
    const found = all.length < contentType.length ? 0 : all.indexOf(carriageReturn, -contentType.length)
    const cut = found === -1 ? all.length : all[found - 2] === carriageReturn ? found - 2 : found
    held = all.subarray(cut)
    if (cut > 0) parser.write(all.subarray(0, cut))
  }

  return (bytes) => {
    try {
      if (bytes !== undefined) return write(bytes)
      parser.write(held)
      parser.end()
      fail(malformed("EndNotReached"))
    } catch {
      // It throws on a `filename*` with bad percent-encoding.
      fail(malformed("BadHeaders"))
    }
  }
}
