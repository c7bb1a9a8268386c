/**
 * Short names for the checks that most inputs need. Each one is, or returns, an ordinary `Schema`, and describes
 * itself in JSON Schema and OpenAPI.
 *
 * @example
 * ```ts
 * import { Validate } from "@varve/core"
 * import { Schema } from "effect"
 *
 * const SignUp = Validate.object({
 *   email: Validate.email,
 *   password: Schema.String.pipe(Validate.min(8), Validate.max(128)),
 *   topics: Validate.withDefault(Validate.array(Schema.String), []),
 * })
 * ```
 */
import { dual } from "effect/Function"
import * as Schema from "effect/Schema"
import { isIP } from "node:net"
import { bound } from "./internal/validation/bound.js"
import { extendJsonSchema } from "./internal/validation/jsonSchema.js"
import { defaulted, struct } from "./internal/validation/struct.js"

/** A list of items. */
export const array = <S extends Schema.Schema.Any>(item: S): Schema.Array$<S> => Schema.Array(item)

/** Options of `object`. */
export interface ObjectOptions {
  /** What becomes of a field that is not declared, here and in nested objects. By default it is dropped. */
  readonly unknownFields?: "drop" | "refuse"
}

/** An object with the given fields. */
export const object = <Fields extends Schema.Struct.Fields>(
  fields: Fields,
  options: ObjectOptions = {},
): Schema.Struct<Fields> =>
  options.unknownFields === undefined
    ? struct(fields)
    : struct(fields).annotations({
        parseOptions: { onExcessProperty: options.unknownFields === "refuse" ? "error" : "ignore" },
      })

/** A field that may be absent. */
export const optional = <S extends Schema.Schema.All>(self: S): Schema.optional<S> => Schema.optional(self)

/** A field that takes a given value when it is absent. */
export type WithDefault<S extends Schema.Schema.Any> = Schema.optionalWith<S, { default: () => Schema.Schema.Type<S> }>

/** Gives a field a value for when it is absent. */
export const withDefault: {
  <S extends Schema.Schema.Any>(value: NoInfer<Schema.Schema.Type<S>>): (self: S) => WithDefault<S>
  <S extends Schema.Schema.Any>(self: S, value: Schema.Schema.Type<S>): WithDefault<S>
} = dual(2, defaulted)

const format = (
  name: string,
  expected: string,
  test: (text: string) => boolean,
  jsonSchema: object = { format: name },
) => Schema.String.pipe(Schema.filter((text) => test(text) || `Expected ${expected}`, { jsonSchema }))

const atom = "[a-z0-9!#$%&'*+/=?^_`{|}~-]+"
const label = "[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
const emailPattern = new RegExp(`^${atom}(?:\\.${atom})*@${label}(?:\\.${label})+$`, "i")

/** An email address of at most 254 ASCII characters, with a dot in its domain. */
export const email: Schema.Schema<string> = format(
  "email",
  "an email address",
  (text) => text.length <= 254 && emailPattern.test(text),
)

// The URL parser forgives spaces, control characters and stray slashes, but the text is kept as it was sent.
const webUrlPattern = /^https?:\/\/(?!\/)[^\s\p{Cc}\\]+$/iu

/** An absolute `http` or `https` URL, as text. Other schemes, such as `javascript:`, are refused. */
export const url: Schema.Schema<string> = format(
  "uri",
  "an http or https URL",
  (text) => webUrlPattern.test(text) && URL.canParse(text),
)

/** A UUID of any version, in either case. */
export const uuid: Schema.Schema<string> = format("uuid", "a UUID", Schema.is(Schema.UUID))

// Node accepts a zone, as in `fe80::1%eth0`. JSON Schema's format and PostgreSQL's `inet` do not.
const ipVersion = (text: string): number => (text.includes("%") ? 0 : isIP(text))

/** An IPv4 address. */
export const ipv4: Schema.Schema<string> = format("ipv4", "an IPv4 address", (text) => ipVersion(text) === 4)

/** An IPv6 address. */
export const ipv6: Schema.Schema<string> = format("ipv6", "an IPv6 address", (text) => ipVersion(text) === 6)

/** An IPv4 or IPv6 address. */
export const ip: Schema.Schema<string> = format("ip", "an IP address", (text) => ipVersion(text) !== 0, {
  type: "string",
  anyOf: [{ format: "ipv4" }, { format: "ipv6" }],
})

/** The id of a row: a whole number, or text that is not empty. */
export const tableIdentity: Schema.Schema<number | string> = Schema.Union(Schema.Int, Schema.NonEmptyString)

/** What `min` and `max` can measure: a number by its value, text by its code points, an array by its items. */
export type Measurable = number | bigint | string | ReadonlyArray<unknown>

/** An inclusive limit. */
export interface Bound {
  (limit: number): <A extends Measurable, I, R>(self: Schema.Schema<A, I, R>) => Schema.Schema<A, I, R>
  <A extends Measurable, I, R>(self: Schema.Schema<A, I, R>, limit: number): Schema.Schema<A, I, R>
}

/** The least value, length or number of items. */
export const min: Bound = dual(2, bound("min"))

/** The greatest value, length or number of items. */
export const max: Bound = dual(2, bound("max"))

/** Adds to a schema's documentation, and changes nothing that it accepts. */
export interface Note<Value> {
  (value: Value): <A, I, R>(self: Schema.Schema<A, I, R>) => Schema.Schema<A, I, R>
  <A, I, R>(self: Schema.Schema<A, I, R>, value: Value): Schema.Schema<A, I, R>
}

/** Adds any keywords to a schema's OpenAPI, such as `{ deprecated: true }`. */
export const openApi: Note<Readonly<Record<string, unknown>>> = dual(2, extendJsonSchema)

/** Gives a schema a title. */
export const title: Note<string> = dual(2, (self: Schema.Schema<unknown>, title: string) =>
  extendJsonSchema(self, { title }),
)

/** Gives a schema a description. */
export const description: Note<string> = dual(2, (self: Schema.Schema<unknown>, description: string) =>
  extendJsonSchema(self, { description }),
)

/** Gives a schema an example, written as a client would send it. */
export const example: {
  <I>(value: NoInfer<I>): <A, R>(self: Schema.Schema<A, I, R>) => Schema.Schema<A, I, R>
  <A, I, R>(self: Schema.Schema<A, I, R>, value: NoInfer<I>): Schema.Schema<A, I, R>
} = dual(2, (self: Schema.Schema<unknown>, value: unknown) => extendJsonSchema(self, { examples: [value] }))
