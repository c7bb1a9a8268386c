import * as ErrorStatus from "@varve/core/ErrorStatus"
import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { STATUS_CODES } from "node:http"
import type { ErrorDeclaration, Failure } from "../../Endpoint.js"
import { HttpError, InvalidInput } from "../../HttpError.js"
import type { HttpResponse } from "../../HttpResponse.js"
import * as Problem from "../../Problem.js"
import type { Exchange } from "../exchange.js"
import { CheckedResponse, mergeHeaders } from "../response.js"

/** A getter that reads the instance's fields has nothing to tell of the class. */
const statusOfClass = (type: object) =>
  Option.getOrUndefined(Option.liftThrowable(() => ErrorStatus.of(Reflect.get(type, "prototype")))())

/** An entry of `errors`, whichever way it was written. */
export const failureOf = (declaration: ErrorDeclaration): Failure => {
  const isBare = Schema.isSchema(declaration) || typeof declaration === "function"
  const { status, error, description } = isBare ? { error: declaration } : declaration
  const schema = Schema.isSchema(error) ? (error as Schema.Schema.AnyNoContext) : undefined
  const isInstance = (value: unknown) => typeof error === "function" && value instanceof error
  return {
    status: status ?? (error && statusOfClass(error)),
    name: typeof error === "function" ? error.name : undefined,
    description,
    schema,
    matches: schema === undefined ? isInstance : Schema.is(schema),
  }
}

const textOf = (error: unknown, key: string): string | undefined =>
  Predicate.hasProperty(error, key) && typeof error[key] === "string" && error[key] !== "" ? error[key] : undefined

/** With no message of its own, a `Schema.TaggedError` lists its fields as one, and those were never meant to be sent. */
const messageOf = (error: unknown): string | undefined => {
  const message = textOf(error, "message")
  const isListing = error instanceof Error && Schema.isSchema(error.constructor) && !Object.hasOwn(error, "message")
  return isListing && message?.startsWith("{") ? undefined : message
}

const fieldsOf = (error: unknown, declared: Failure | undefined): Problem.Problem["extensions"] => {
  if (error instanceof HttpError) return error.extensions ?? {}
  const encoded: unknown = declared?.schema && Schema.encodeSync(declared.schema)(error)
  if (!Predicate.isRecord(encoded)) return {}
  const { _tag, message: _, ...fields } = encoded
  return fields
}

const unexpected = (request: Exchange): Problem.Problem => ({
  status: 500,
  title: "Internal Server Error",
  detail: "Something went wrong on the server.",
  code: undefined,
  issues: [],
  extensions: {},
  requestId: request.id,
  error: undefined,
})

/** Only a failure with a status is meant for the client. A defect never is, whatever it holds. */
const problemOf = (cause: Cause.Cause<unknown>, request: Exchange): Problem.Problem => {
  if (Cause.isDie(cause)) return unexpected(request)
  const error = Option.getOrUndefined(Cause.failureOption(cause))
  const contracts = request.endpoint === undefined ? [] : [request.endpoint, ...request.endpoint.middleware]
  const declared = contracts.flatMap(({ errors }) => errors).find(({ matches }) => matches(error))
  const status = declared?.status ?? ErrorStatus.of(error)
  if (status === undefined || !(status >= 400 && status <= 599)) return unexpected(request)
  const title = STATUS_CODES[status] ?? "Error"
  return {
    status,
    title,
    detail: messageOf(error) ?? title,
    code: error instanceof HttpError ? undefined : textOf(error, "_tag"),
    issues: error instanceof InvalidInput ? error.issues : [],
    extensions: fieldsOf(error, declared),
    requestId: status >= 500 ? request.id : undefined,
    error,
  }
}

/** Logs a failure under the request's id. The query is left out, since it may hold secrets. */
export const logFailure = (request: Exchange, what: string, cause: Cause.Cause<unknown>): Effect.Effect<void> =>
  Effect.logError(`${request.method} ${request.path} ${what}`, cause).pipe(
    Effect.annotateLogs("requestId", request.id),
    Tracing.offSpan,
  )

const respond = (problem: Problem.Problem, format: Problem.Format, request: Exchange, cause: Cause.Cause<unknown>) => {
  const { status, headers, body } = format(problem, request)
  const own = problem.error instanceof HttpError ? problem.error.headers : undefined
  const id = problem.requestId === undefined ? undefined : { "x-request-id": problem.requestId }
  return new CheckedResponse(status, mergeHeaders(mergeHeaders(headers, own), id), body, cause)
}

/** Turns a failure into the app's answer for it, and logs it if the server is at fault. */
export const render = (cause: Cause.Cause<unknown>, request: Exchange): Effect.Effect<HttpResponse> =>
  Effect.suspend(() => {
    const problem = problemOf(cause, request)
    const response = respond(problem, request.settings.formatError, request, cause)
    // A line for each request that is shed would add to the load that it is shed for.
    const isQuiet = problem.status < 500 || (request.isShed && problem.status === 503)
    return isQuiet ? Effect.succeed(response) : Effect.as(logFailure(request, "failed", cause), response)
  }).pipe(
    Effect.catchAllDefect((defect) => {
      const both = Cause.sequential(cause, Cause.die(defect))
      const response = respond(unexpected(request), Problem.toResponse, request, both)
      return Effect.as(logFailure(request, "failed, and so did formatting the error", both), response)
    }),
  )
