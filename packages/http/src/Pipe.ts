/**
 * A pipe changes or checks each input, after middleware and casting and before the input's schema. Pipes run in the
 * order app, controller, route, single input, and within a level in the order written.
 */
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type { Covariant } from "effect/Types"
import type * as Handler from "./Handler.js"
import { InvalidInput, type Place } from "./HttpError.js"
import type { HttpRequest } from "./HttpRequest.js"
import { trimAll } from "./internal/input/trim.js"

/** The input that a pipe is looking at. */
export interface Target {
  readonly place: Place
  /** The name that the field is sent under, or the extractor's. Undefined if one schema declares the whole place. */
  readonly name: string | undefined
  readonly schema: Schema.Struct.Field
  readonly request: HttpRequest
}

/** A step for inputs, that needs the services `R`. */
export interface Pipe<out R = never> {
  readonly _tag: "Pipe"
  /** @internal */
  readonly run: (value: unknown, target: Target) => Handler.Result
  readonly types?: Covariant<{ readonly needs: R }>
}

/** One input's schema, with pipes of its own. */
export interface Piped<out S, out R = never> {
  readonly _tag: "Piped"
  readonly schema: S
  /** @internal */
  readonly pipes: ReadonlyArray<Pipe<unknown>>
  readonly types?: Covariant<{ readonly needs: R }>
}

/**
 * Makes a pipe, from a function that gives the value to go on with. An absent value is `undefined`. A failure is a
 * 400 that shows the error's message, unless the error has a status of its own.
 */
export const make = <Out extends Handler.Result>(
  run: (value: unknown, target: Target) => Out,
): Pipe<Handler.Requirements<Out>> => ({ _tag: "Pipe", run })

/** The services that a pipe needs. */
export type Requirements<P> = P extends Pipe<infer R> ? R : never

/** Gives one input pipes of its own: `query: { name: Pipe.input(Schema.NonEmptyString, Pipe.trim) }`. */
export const input: {
  <S extends Schema.Struct.Field, Pipes extends ReadonlyArray<Pipe<unknown>>>(
    schema: S,
    ...pipes: Pipes
  ): Piped<S, Requirements<Pipes[number]>>
} = <S>(schema: S, ...pipes: ReadonlyArray<Pipe<unknown>>): Piped<S> => ({
  _tag: "Piped",
  schema,
  pipes,
})

/** Takes the white space off both ends of all text, however deep in the input. */
export const trim: Pipe = make((value) => Either.right(trimAll(value)))

type Segment = PropertyKey | { readonly key: PropertyKey }

type Verdict<A> =
  | { readonly value: A; readonly issues?: undefined }
  | { readonly issues: ReadonlyArray<{ readonly message: string; readonly path?: ReadonlyArray<Segment> | undefined }> }

/** What the adapter needs of a validator that follows Standard Schema, version 1. */
export interface StandardSchema<out A = unknown> {
  readonly "~standard": { readonly validate: (value: unknown) => Verdict<A> | Promise<Verdict<A>> }
}

const keyOf = (segment: Segment): string | number => {
  const key = typeof segment === "object" ? segment.key : segment
  return typeof key === "number" ? key : String(key)
}

/** Checks a value with any Standard Schema validator, such as zod's, and goes on with its output. */
export const fromStandard = (validator: StandardSchema): Pipe =>
  make(function* (value, { place, name }) {
    const result = yield* Effect.promise(async () => validator["~standard"].validate(value))
    if (result.issues === undefined) return result.value
    const start = name === undefined ? [] : [name]
    return yield* new InvalidInput({
      issues: result.issues.map(({ message, path = [] }) => ({ place, path: [...start, ...path.map(keyOf)], message })),
    })
  })

/** An input that a Standard Schema validator alone checks and types. Its text is not cast. */
export const standard = <A>(validator: StandardSchema<A>): Piped<Schema.Schema<A, unknown>> =>
  input(Schema.make<A, unknown>(Schema.Unknown.ast), fromStandard(validator))
