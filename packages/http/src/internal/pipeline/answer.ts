import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import * as Predicate from "effect/Predicate"
import * as Stream from "effect/Stream"
import type { Endpoint } from "../../Endpoint.js"
import * as HttpResponse from "../../HttpResponse.js"
import * as Reply from "../../Reply.js"
import { misfit } from "../compiled/support.js"
import { andThen, type Erased, isReady } from "../effects.js"
import { fromPlatform, fromWeb, isPlatformResponse } from "../foreignResponse.js"
import { encoderOf, writerOf } from "../input/parsers.js"
import { CheckedResponse, checkStatus, jsonHeaders, toJson } from "../response.js"

type Answer = (value: unknown) => Erased<HttpResponse.HttpResponse>

/** Most values are plain objects or arrays, and so none of the kinds that are looked for one by one. */
const isInstance = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  Object.getPrototypeOf(value) !== Object.prototype &&
  !Array.isArray(value)

const isReply = (value: object): value is Reply.Reply<unknown> => Reply.TypeId in value

// Every Effect is a Stream too, and so is every Option.
const isStream = (value: unknown): value is Stream.Stream<Uint8Array | string, unknown, unknown> =>
  Predicate.hasProperty(value, Stream.StreamTypeId) && !Effect.isEffect(value)

// Reading the global `Response` loads Node's whole fetch client, which an app that never uses it should not pay for.
const isWebResponse = (value: object): value is Response => Reflect.get(value, Symbol.toStringTag) === "Response"

/** Its JSON is Effect's own notation, and a `None` would go out as a 200. */
const bareOption = Effect.dieMessage("The handler gave an Option. Use getOrFail, or declare `success`.")

const unfit = (issue: ParseResult.ParseIssue) =>
  Effect.die(
    new Error("The handler's value does not fit the route's success schema.", { cause: ParseResult.parseError(issue) }),
  )

/** Compiles the step from what a handler or middleware returned to the response. */
export const compileAnswer = ({ success, status, docs }: Pick<Endpoint, "success" | "status" | "docs">): Answer => {
  const encode = success && encoderOf(success)
  const full = checkStatus(status ?? 200)
  const nothing = HttpResponse.empty({ status: status ?? 204 })
  const raw = { status: full, ...(docs.produces !== undefined && { headers: { "content-type": docs.produces } }) }
  const isText = docs.produces !== undefined && !/[/+]json\b/.test(docs.produces)
  const headers = docs.produces === undefined ? jsonHeaders : HttpResponse.empty(raw).headers

  const write = isText ? undefined : success && writerOf(success)

  const sendText = (body: string | undefined) =>
    Either.right(body === undefined ? nothing : new CheckedResponse(full, headers, body))

  const send: Answer = (value) => {
    if (value instanceof Uint8Array) return Either.right(HttpResponse.bytes(value, raw))
    return sendText(isText && typeof value === "string" ? value : toJson(value))
  }

  const answer: Answer = (value) => {
    if (value instanceof CheckedResponse) return Either.right(value)
    if (isInstance(value)) {
      if (isReply(value)) {
        return andThen(answer(value.value), (response) => Either.right(HttpResponse.modify(response, value.init)))
      }
      if (encode === undefined && Option.isOption(value)) return bareOption
      if (isStream(value)) return HttpResponse.stream(value, raw)
      if (isPlatformResponse(value)) return Either.right(fromPlatform(value))
      if (isWebResponse(value)) return Either.right(fromWeb(value))
    }
    if (encode === undefined) return send(value)
    const json = write === undefined ? misfit : write(value)
    if (json !== misfit) return sendText(json)
    const encoded = encode(value)
    return isReady(encoded) ? send(encoded.right) : Effect.matchEffect(encoded, { onSuccess: send, onFailure: unfit })
  }
  return answer
}

/** For middleware, which has no schema or status of its own. */
export const plainAnswer: Answer = compileAnswer({ success: undefined, status: undefined, docs: {} })
