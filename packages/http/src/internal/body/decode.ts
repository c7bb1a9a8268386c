import * as Either from "effect/Either"
import { TextDecoder } from "node:util"
import * as HttpError from "../../HttpError.js"
import type { Fields } from "../../HttpRequest.js"
import { parseUrlEncoded } from "../urlEncoded.js"
import { nestsDeeperThan } from "./json.js"

type Decoded<A> = Either.Either<A, HttpError.HttpError>

const utf8 = new TextDecoder("utf-8", { fatal: true })
const charsetParameter = /;\s*charset\s*=\s*"?([^\s";]+)/i

/** A content type without its parameters, in lower case. */
export const mediaTypeOf = (contentType: string): string => {
  const end = contentType.indexOf(";")
  return (end === -1 ? contentType : contentType.slice(0, end)).trim().toLowerCase()
}

const declaredCharset = (contentType = ""): string | undefined => charsetParameter.exec(contentType)?.[1]?.toLowerCase()

const markedCharset = (bytes: Uint8Array): string | undefined => {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8"
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le"
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : undefined
}

/** JSON begins with an ASCII character and never holds a NUL, so a zero byte there shows UTF-16 and its byte order. */
const jsonCharset = (bytes: Uint8Array): string | undefined =>
  bytes[0] === 0 ? "utf-16be" : bytes[1] === 0 ? "utf-16le" : undefined

const decoderFor = (charset: string): Decoded<TextDecoder> =>
  charset === "utf-8"
    ? Either.right(utf8)
    : Either.try({
        try: () => new TextDecoder(charset, { fatal: true }),
        catch: () => HttpError.make(415, `The charset ${JSON.stringify(charset)} is not supported. Send UTF-8.`),
      })

// Given the whole input at once, some versions of Node read windows-1252 as Latin-1, and so lose "€" and curly quotes.
const decodeWith = (decoder: TextDecoder, bytes: Uint8Array): string =>
  decoder === utf8 ? utf8.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode()

const decodeAs = (bytes: Uint8Array, charset = "utf-8", subject = "The body"): Decoded<string> => {
  const decoder = decoderFor(charset)
  if (Either.isLeft(decoder)) return Either.left(decoder.left)
  try {
    return Either.right(decodeWith(decoder.right, bytes))
  } catch (cause) {
    const message = `${subject} is not valid ${charset.toUpperCase()}. Send UTF-8, or declare its charset.`
    return Either.left(HttpError.badRequest(message, { cause }))
  }
}

/** A byte-order mark decides, then the declared charset, then UTF-8. Bytes that do not fit are refused. */
export const decodeText = (bytes: Uint8Array, contentType: string | undefined, subject?: string): Decoded<string> =>
  decodeAs(bytes, markedCharset(bytes) ?? declaredCharset(contentType), subject)

/** Undefined for an empty body. */
export const decodeJson = (bytes: Uint8Array, contentType: string | undefined, maxDepth: number): Decoded<unknown> => {
  if (bytes.length === 0) return Either.right(undefined)
  const text = decodeAs(bytes, markedCharset(bytes) ?? jsonCharset(bytes) ?? declaredCharset(contentType))
  if (Either.isLeft(text)) return text
  if (nestsDeeperThan(text.right, maxDepth)) {
    return Either.left(HttpError.badRequest(`The body's JSON nests more than ${maxDepth} levels deep.`))
  }
  try {
    return Either.right(JSON.parse(text.right))
  } catch (cause) {
    return Either.left(HttpError.badRequest(`The body is not valid JSON: ${(cause as Error).message}`, { cause }))
  }
}

/** In a legacy charset one character may be half escaped and half plain, so the whole text goes back to bytes. */
const unescapeWith = (decoder: TextDecoder) => (text: string) => {
  if (/%(?![\da-f]{2})|[^\0-\x7f]/i.test(text)) throw new URIError("URI malformed")
  const latin1 = text.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
  return decodeWith(decoder, Buffer.from(latin1, "latin1"))
}

/** Escapes stand for bytes of the declared charset. */
export const decodeForm = (bytes: Uint8Array, contentType: string | undefined): Decoded<Fields> =>
  Either.flatMap(
    Either.all([decodeText(bytes, contentType), decoderFor(declaredCharset(contentType) ?? "utf-8")]),
    ([text, decoder]) =>
      Either.try({
        try: () => parseUrlEncoded(text, decoder.encoding.startsWith("utf-") ? undefined : unescapeWith(decoder)),
        catch: (cause) => HttpError.badRequest("The form has bad percent-encoding.", { cause }),
      }),
  )
