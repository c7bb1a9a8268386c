import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { Body, Kind } from "../../Body.js"
import * as HttpError from "../../HttpError.js"
import type { Pipe } from "../../Pipe.js"
import { decodeJson, mediaTypeOf } from "../body/decode.js"
import { partsOf, readMultipart } from "../body/multipart.js"
import { andThen, type Erased } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { compileCheck } from "./check.js"
import { castFields } from "./fields.js"
import { describe } from "./shape.js"

type Read = (request: Exchange) => Erased

const matches = (pattern: string, type: string): boolean => {
  const star = pattern.indexOf("*")
  if (star === -1) return pattern === type
  return pattern === "*/*" || (type.startsWith(pattern.slice(0, star)) && type.endsWith(pattern.slice(star + 1)))
}

/** Reads, casts and checks a body of the declared kind. */
export const compileBody = (
  body: Body<unknown, unknown>,
  pipes: ReadonlyArray<Pipe<unknown>>,
  lenient: boolean,
): Read => {
  const shape = describe(body.shape)
  const check = compileCheck(shape, "body", pipes)
  const cast = castFields(shape.schema.ast, { lenient, keepOthers: shape.isWhole, ignoreCase: false })
  const absent = shape.isWhole ? undefined : {}

  const readers: Record<Kind, Read> = {
    json: (request) =>
      andThen(request.body.read(), (bytes) =>
        andThen(decodeJson(bytes, request.headers["content-type"], request.limits.jsonDepth), (value) =>
          check(value === undefined ? absent : value, request),
        ),
      ),
    form: (request) => Effect.flatMap(request.form, (sent) => check(cast(sent, request.limits.jsonDepth), request)),
    multipart: (request) =>
      Effect.flatMap(readMultipart(request), (sent) => check(cast(sent, request.limits.jsonDepth), request)),
    parts: (request) => check(partsOf(request), request),
    text: (request) => Effect.flatMap(request.text, (text) => check(text, request)),
    bytes: (request) => Effect.flatMap(request.bytes, (bytes) => check(bytes, request)),
    stream: (request) => check(request.stream, request),
  }
  const read = readers[body.kind]

  const unsupported = (type: string) => {
    const sent = type === "" ? "has no content type" : `is ${JSON.stringify(type)}`
    const headers = { accept: body.mediaTypes.join(", ") }
    return Either.left(HttpError.make(415, `The body ${sent}, but must be ${body.mediaTypes[0]}.`, { headers }))
  }

  return (request) => {
    const type = mediaTypeOf(request.headers["content-type"] ?? "")
    if (body.mediaTypes.some((pattern) => matches(pattern, type))) return read(request)
    if (type !== "") return unsupported(type)
    // No type and no bytes is an absent body, which is for the schema to judge.
    return Effect.flatMap(request.bytes, (bytes) => (bytes.length === 0 ? read(request) : unsupported(type)))
  }
}
