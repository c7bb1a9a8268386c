/** How routes and middleware declare what they read from a request, and what they are then given. */
import type * as Schema from "effect/Schema"
import type { Simplify } from "effect/Types"
import type { Body } from "./Body.js"
import type { Extractor } from "./Extractor.js"
import type { HttpRequest } from "./HttpRequest.js"
import type { Piped } from "./Pipe.js"

/** Named inputs, as in `Schema.Struct`. Each is an input of its own to pipes. */
export type Fields = { readonly [name: string]: Schema.Struct.Field | Piped<Schema.Struct.Field, unknown> }

/** A part of the request: field by field, or whole, by one schema. */
export type Shape = Fields | Schema.Schema.All | Piped<Schema.Schema.All, unknown>

/** The inputs. Text is cast to what its schema expects, goes through the pipes, and is then decoded by the schema. */
export interface Declaration {
  readonly params?: Shape
  readonly query?: Shape
  /** Names match in any case. */
  readonly headers?: Shape
  readonly cookies?: Shape
  /** JSON, unless the `Body` module says otherwise. */
  readonly body?: Shape | Body<unknown, unknown>
  /** Custom inputs. Each appears under its own name, beside `params` and `query`. */
  readonly extract?: { readonly [name: string]: Extractor<unknown, unknown> }
  /** Treats text that cannot be cast as absent, so that its default applies. By default it is a 400. */
  readonly lenient?: boolean
}

type Bare<F> = {
  readonly [K in keyof F]: Extract<F[K] extends Piped<infer S, unknown> ? S : F[K], Schema.Struct.Field>
}

/** The value that a shape, a body or an extractor gives. */
export type TypeOf<S> = S extends Body<infer A, unknown> | Extractor<infer A, unknown>
  ? A
  : S extends Piped<infer Inner, unknown>
    ? Schema.Schema.Type<Inner>
    : S extends Schema.Schema.All
      ? Schema.Schema.Type<S>
      : Simplify<Schema.Struct.Type<Bare<S>>>

/** The services that a shape, a body or an extractor needs. */
export type RequirementsOf<S> = S extends Body<unknown, infer R> | Extractor<unknown, infer R>
  ? R
  : S extends Piped<infer Inner, infer R>
    ? R | Schema.Schema.Context<Inner>
    : S extends Schema.Struct.Field
      ? Schema.Schema.Context<S>
      : { [K in keyof S]: RequirementsOf<S[K]> }[keyof S]

type Part = "params" | "query" | "headers" | "cookies" | "body"

type Extractors<D> = D extends { readonly extract: infer X } ? X : unknown

/** What a handler is given: the request, and each input that was declared. */
export type Input<D> = Simplify<
  { readonly request: HttpRequest } & { readonly [K in keyof D & Part]: TypeOf<D[K]> } & {
    readonly [K in keyof Extractors<D>]: TypeOf<Extractors<D>[K]>
  }
>

/** The services that a declaration's schemas, pipes and extractors need. */
export type Requirements<D> = { [K in keyof D & (Part | "extract")]: RequirementsOf<D[K]> }[keyof D &
  (Part | "extract")]

/** Makes a mistyped option an error, even beside a right one. */
export type Exact<Given, Known> = {
  readonly [K in Exclude<keyof Given, keyof Known>]: `There is no option named ${K & string}`
}
