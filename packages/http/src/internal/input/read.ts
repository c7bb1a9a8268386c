import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { InvalidInput, type Issue } from "../../HttpError.js"
import type * as Input from "../../Input.js"
import type { Pipe } from "../../Pipe.js"
import { andThen, type Erased, isReady, toEffect } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { compileBody } from "./body.js"
import { compileCheck } from "./check.js"
import { castFields } from "./fields.js"
import { bodyOf, describe, textPlaces } from "./shape.js"

interface Slot {
  readonly key: string
  readonly read: (request: Exchange) => Erased
}

const slotsOf = (declaration: Input.Declaration, pipes: ReadonlyArray<Pipe<unknown>>): ReadonlyArray<Slot> => {
  const { body, extract = {}, lenient = false } = declaration
  const slots: Array<Slot> = []
  for (const place of textPlaces) {
    if (declaration[place] === undefined) continue
    const shape = describe(declaration[place])
    const cast = castFields(shape.schema.ast, { lenient, keepOthers: shape.isWhole, ignoreCase: place === "headers" })
    const check = compileCheck(shape, place, pipes)
    slots.push({ key: place, read: (request) => check(cast(request[place], request.limits.jsonDepth), request) })
  }
  if (body !== undefined) slots.push({ key: "body", read: compileBody(bodyOf(body), pipes, lenient) })
  for (const [key, { read, schema }] of Object.entries(extract)) {
    const check = compileCheck(describe(schema), "extract", pipes, key)
    slots.push({ key, read: (request) => andThen(toEffect(read(request)), (value) => check(value, request)) })
  }
  return slots
}

/**
 * Compiles a declaration into the function that gathers a handler's argument. It goes on past an invalid input, so as
 * to report them all, and stays out of the fiber's run loop until an input has to be waited for.
 */
export const compileInputs = (
  declaration: Input.Declaration,
  pipes: ReadonlyArray<Pipe<unknown>>,
): ((request: Exchange) => Erased<never>) => {
  const slots = slotsOf(declaration, pipes)

  const readFrom = (
    start: number,
    request: Exchange,
    input: Record<string, unknown>,
    issues?: Array<Issue>,
  ): Erased => {
    for (let index = start; index < slots.length; index++) {
      const { key, read } = slots[index]!
      const result = read(request)
      if (isReady(result)) {
        input[key] = result.right
        continue
      }
      return Effect.matchEffect(result, {
        onSuccess: (value) => {
          input[key] = value
          return readFrom(index + 1, request, input, issues)
        },
        onFailure: (error) =>
          error instanceof InvalidInput
            ? readFrom(index + 1, request, input, [...(issues ?? []), ...error.issues])
            : Effect.fail(error),
      })
    }
    return issues === undefined ? Either.right(input) : Effect.fail(new InvalidInput({ issues }))
  }

  // The public types say what the input is, and `never` suits every handler.
  return (request) => readFrom(0, request, { request }) as Erased<never>
}
