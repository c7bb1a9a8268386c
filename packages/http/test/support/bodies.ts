/** A request body that arrives in the given pieces, with no declared length. */
export const inPieces = (pieces: Iterable<string | Uint8Array>): ReadableStream<Uint8Array> => {
  const rest = pieces[Symbol.iterator]()
  return new ReadableStream({
    pull: (controller) => {
      const { done, value } = rest.next()
      if (done) controller.close()
      else controller.enqueue(Buffer.from(value))
    },
  })
}

/** A request body that the test writes to while the request is under way. */
export const openBody = () => {
  let controller: ReadableStreamDefaultController<Uint8Array>
  return {
    body: new ReadableStream<Uint8Array>({ start: (given) => void (controller = given) }),
    write: (text: string) => controller.enqueue(Buffer.from(text)),
    end: () => controller.close(),
  }
}
