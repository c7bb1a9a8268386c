import * as Array from "effect/Array"
import * as Record from "effect/Record"
import * as Schema from "effect/Schema"
import * as AST from "effect/SchemaAST"
import { STATUS_CODES } from "node:http"
import type { Endpoint, Failure } from "../../Endpoint.js"
import type { ErrorFormat, Json } from "../../OpenApi.js"
import { isBodiless } from "../response.js"
import { nameOf, takesUndefined } from "./nodes.js"
import type { ObjectSchema } from "./request.js"
import type { Schemas } from "./schemas.js"

const ProblemDetails = Schema.Struct({
  type: Schema.String,
  title: Schema.String,
  status: Schema.Int,
  detail: Schema.String,
  code: Schema.optional(Schema.String.annotations({ description: "Which error this is." })),
  requestId: Schema.optional(Schema.String.annotations({ description: "The id under which the failure was logged." })),
  issues: Schema.optional(
    Schema.Array(Schema.Struct({ place: Schema.String, path: Schema.String, message: Schema.String })),
  ),
}).annotations({ identifier: "Problem", description: "Problem details, as in RFC 9457." })

/** What `Problem.toResponse` sends. */
export const problemFormat: ErrorFormat = { schema: ProblemDetails, mediaType: "application/problem+json" }

/** An app's own format. Every route repeats its body, so that becomes a component even if it has no name. */
export const namedFormat = (format: ErrorFormat): ErrorFormat =>
  nameOf(format.schema.ast) === undefined
    ? { ...format, schema: Schema.make(AST.annotations(format.schema.ast, { [AST.IdentifierAnnotationId]: "Error" })) }
    : format

const titleOf = (status: number | string) => STATUS_CODES[status] ?? (status === "default" ? "An error" : "Success")

const successesOf = ({ success, status, docs }: Endpoint, schemas: Schemas): Json => {
  const empty = { [status ?? 204]: { description: titleOf(status ?? 204) } }
  if (success !== undefined && (AST.isVoidKeyword(success.ast) || AST.isUndefinedKeyword(success.ast))) return empty
  if (status !== undefined && isBodiless(status)) return empty
  // The handler's type is gone by now, so nothing says whether it returns a value.
  if (success === undefined && docs.produces === undefined) return { [status ?? "2XX"]: { description: "Success" } }
  const content = { [docs.produces ?? "application/json"]: success ? { schema: schemas.convert(success.ast) } : {} }
  return {
    ...(success !== undefined && takesUndefined(success.ast) && empty),
    [status ?? 200]: { description: titleOf(status ?? 200), content },
  }
}

/** The fields that an error with a schema adds to its problem details. */
const extensionsOf = ({ schema }: Failure, schemas: Schemas): Json | undefined => {
  const { properties = {}, required = [] }: ObjectSchema = schema === undefined ? {} : schemas.spellOut(schema.ast)
  const { _tag, message: _, ...fields } = properties
  if (Record.isEmptyRecord(fields)) return undefined
  return { type: "object", properties: fields, required: required.filter((name) => name in fields) }
}

/** A route's answers, by status. With no format, errors are listed without a body. */
export const responsesOf = (endpoint: Endpoint, format: ErrorFormat | undefined, schemas: Schemas): Json => {
  const contracts = [...endpoint.middleware, endpoint]
  const invalid: Failure = {
    status: format?.invalidInputStatus ?? 400,
    description: "The input is invalid.",
    name: undefined,
    schema: undefined,
    matches: () => false,
  }
  const failures = [
    ...(contracts.some(({ inputs }) => Object.keys(inputs).length > 0) ? [invalid] : []),
    ...contracts.flatMap(({ errors }) => errors),
  ]

  const bodyOf = ({ schema }: ErrorFormat, group: ReadonlyArray<Failure>) => {
    const base = schemas.convert(schema.ast)
    const extensions = format === problemFormat ? group.map((failure) => extensionsOf(failure, schemas)) : []
    if (extensions.every((fields) => fields === undefined)) return base
    const choices = Array.dedupe(extensions.map((fields) => (fields === undefined ? base : { allOf: [base, fields] })))
    return choices.length === 1 ? choices[0] : { anyOf: choices }
  }

  const describe = (group: ReadonlyArray<Failure>, status: string) => ({
    description:
      Array.dedupe(group.flatMap(({ description, name }) => description ?? name ?? [])).join("\n\n") || titleOf(status),
    ...(format && { content: { [format.mediaType ?? "application/json"]: { schema: bodyOf(format, group) } } }),
  })

  const { default: _, ...byStatus } = Array.groupBy(failures, ({ status }) => String(status ?? "default"))
  return { ...Record.map(byStatus, describe), ...successesOf(endpoint, schemas), default: describe([], "default") }
}
