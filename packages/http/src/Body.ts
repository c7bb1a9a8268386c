/** The kinds of body that a route can take. A request with another content type is a 415. */
import * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import type { Covariant } from "effect/Types"
import type { HttpError } from "./HttpError.js"
import type * as Input from "./Input.js"
import type { Part } from "./Multipart.js"

/** How a body is read. */
export type Kind = "json" | "form" | "multipart" | "parts" | "text" | "bytes" | "stream"

/** A body that gives an `A`, with the services `R`. */
export interface Body<out A, out R = never> {
  readonly _tag: "Body"
  readonly kind: Kind
  /** The content types that it takes. A `*` stands for any text. */
  readonly mediaTypes: ReadonlyArray<string>
  /** @internal */
  readonly shape: Input.Shape
  readonly types?: Covariant<{ readonly value: A; readonly needs: R }>
}

/** Options of every kind of body. */
export interface Options {
  /** The content types to take instead of the kind's own, such as `["image/*"]`. */
  readonly mediaTypes?: ReadonlyArray<string>
}

/** A body that a shape describes. */
export type Of<S> = Body<Input.TypeOf<S>, Input.RequirementsOf<S>>

const make = (kind: Kind, shape: Input.Shape, own: Array<string>, options: Options | undefined): Body<never> => ({
  _tag: "Body",
  kind,
  shape,
  mediaTypes: options?.mediaTypes?.map((type) => type.toLowerCase()) ?? own,
})

/** JSON, which is also what a bare schema means. Only dates and bigints in it are read from text. */
export const json = <S extends Input.Shape>(shape: S, options?: Options): Of<S> =>
  make("json", shape, ["application/json", "application/*+json"], options)

/** A URL-encoded form. Its fields are cast as a query's are. */
export const form = <S extends Input.Shape>(shape: S, options?: Options): Of<S> =>
  make("form", shape, ["application/x-www-form-urlencoded"], options)

/** A form with files. Text is cast as a query's is, and each `Multipart.file` is streamed to a temporary file. */
export const multipart = <S extends Input.Shape>(shape: S, options?: Options): Of<S> =>
  make("multipart", shape, ["multipart/form-data"], options)

/** A form with files, part by part as it arrives. Nothing is validated, and nothing goes to disk. */
export const parts = (options?: Options): Body<Stream.Stream<Part, HttpError>> =>
  make("parts", Schema.Unknown, ["multipart/form-data"], options)

/** Text of any `text/*` type, for a schema that decodes a string. */
export const text = <S extends Exclude<Input.Shape, Input.Fields> = typeof Schema.String>(
  schema?: S,
  options?: Options,
): Of<S> => make("text", schema ?? Schema.String, ["text/*"], options)

/** The whole body, of any type. */
export const bytes = (options?: Options): Body<Uint8Array> => make("bytes", Schema.Unknown, ["*/*"], options)

/** The body as it arrives, of any type. */
export const stream = (options?: Options): Body<Stream.Stream<Uint8Array, HttpError>> =>
  make("stream", Schema.Unknown, ["*/*"], options)
