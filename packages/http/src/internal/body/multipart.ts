import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { randomUUID } from "node:crypto"
import { open, rm } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import type { HttpError } from "../../HttpError.js"
import { type FilePart, type Part, Upload } from "../../Multipart.js"
import type { Erased } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { addField } from "../urlEncoded.js"
import { decodeText } from "./decode.js"
import { makeFeed, type PartEvent } from "./multipartEvents.js"

type Pull<A> = Effect.Effect<A, Option.Option<HttpError>>

const end = Effect.fail(Option.none())

/** The next event. The body is read no further than that takes. */
const pullEvents = Effect.fnUntraced(function* (request: Exchange) {
  const pull = yield* Stream.toPull(request.stream)
  const events: Array<PartEvent> = []
  const feed = makeFeed(request.headers["content-type"] ?? "", request.limits.parts, (event) => events.push(event))
  const more = Effect.match(pull, {
    onSuccess: (chunks) => {
      for (const bytes of chunks) feed(bytes)
    },
    onFailure: Option.match({
      onNone: () => feed(undefined),
      onSome: (error) => void events.push({ _tag: "Failed", error }),
    }),
  })
  const next: Pull<Exclude<PartEvent, { _tag: "Done" | "Failed" }>> = Effect.suspend(() => {
    const [event] = events
    if (event === undefined) return Effect.zipRight(more, next)
    if (event._tag === "Done") return end
    if (event._tag === "Failed") return Effect.fail(Option.some(event.error))
    events.shift()
    return Effect.succeed(event)
  })
  return next
})

const passed = (name: string) => `The file "${name}" was read after the next part was asked for. Read each file first.`

/** The parts of a body, as they arrive. */
export const partsOf = (request: Exchange): Stream.Stream<Part, HttpError> =>
  Stream.unwrapScoped(
    Effect.map(pullEvents(request), (nextEvent) => {
      let unread: object | undefined
      const nextChunk = (file: { readonly name: string }): Pull<Uint8Array> =>
        Effect.suspend(() => {
          if (unread !== file) return Effect.dieMessage(passed(file.name))
          return Effect.flatMap(nextEvent, (event) => {
            if (event._tag === "Chunk") return Effect.succeed(event.bytes)
            unread = undefined
            return end
          })
        })
      const toPart = (event: PartEvent): Pull<Part> => {
        if (event._tag !== "Field" && event._tag !== "File") return nextPart
        const { name, filename = "", contentType, headers } = event.info
        if (event._tag === "File") {
          unread = event.info
          const content = Stream.repeatEffectOption(nextChunk(event.info))
          return Effect.succeed({ _tag: "File", name, filename, contentType, content })
        }
        return Effect.mapBoth(
          decodeText(event.value, String(headers["content-type"]), `The field ${JSON.stringify(name)}`),
          {
            onSuccess: (value) => ({ _tag: "Field", name, value }),
            onFailure: Option.some,
          },
        )
      }
      const nextPart: Pull<Part> = Effect.suspend(() => {
        unread = undefined
        return Effect.flatMap(nextEvent, toPart)
      })
      return Stream.repeatEffectOption(nextPart)
    }),
  )

/** Writes a file to disk. It is removed with the request's Scope. */
const save = Effect.fnUntraced(function* ({ filename, contentType, content }: FilePart) {
  const path = join(tmpdir(), `varve-upload-${randomUUID()}`)
  yield* Effect.addFinalizer(() => Effect.promise(() => rm(path, { force: true })))
  const size = yield* Effect.acquireUseRelease(
    Effect.promise(() => open(path, "wx", 0o600)),
    (file) =>
      Stream.runFoldEffect(content, 0, (size, bytes) =>
        Effect.as(
          Effect.promise(() => file.appendFile(bytes)),
          size + bytes.length,
        ),
      ),
    (file) => Effect.promise(() => file.close()),
  )
  return new Upload({ filename, contentType, size, path })
})

/** Reads a whole multipart body into named text and uploads. */
export const readMultipart = (request: Exchange): Erased<Readonly<Record<string, unknown>>> => {
  const fields: Record<string, unknown> = Object.create(null)
  const add = (part: Part): Erased =>
    part._tag === "Field"
      ? Effect.sync(() => addField(fields, part.name, part.value))
      : // A browser sends a nameless, empty file for an input in which none was chosen.
        Effect.map(
          save(part),
          (upload) => (upload.filename === "" && upload.size === 0) || addField(fields, part.name, upload),
        )
  return Effect.as(Stream.runForEach(partsOf(request), add), fields)
}
