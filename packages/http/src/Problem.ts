/** A failure as the client may see it, and its default format: RFC 9457 problem details. */
import { formatPath, type Issue } from "./HttpError.js"
import type { HttpRequest } from "./HttpRequest.js"
import * as HttpResponse from "./HttpResponse.js"

/** What a format is given. Apart from `error`, all of it is safe to send. */
export interface Problem {
  readonly status: number
  /** The status's name, such as "Not Found". */
  readonly title: string
  /** The error's message, or a fixed sentence if the failure was unexpected. */
  readonly detail: string
  /** The error's tag. Undefined for an `HttpError`, and if the failure was unexpected. */
  readonly code: string | undefined
  /** What is wrong with the inputs. Empty unless the error is an `InvalidInput`. */
  readonly issues: ReadonlyArray<Issue>
  /** An `HttpError`'s extensions, or the encoded fields of an error whose schema the route declares. */
  readonly extensions: Readonly<Record<string, unknown>>
  /** The id under which the failure was logged. Undefined below status 500. */
  readonly requestId: string | undefined
  /** The error itself. Undefined if the failure was unexpected. */
  readonly error: unknown
}

/** Turns a problem into the answer, with any status and body. An `HttpError`'s headers are added afterwards. */
export type Format = (problem: Problem, request: HttpRequest) => HttpResponse.HttpResponse

/** The default format, `application/problem+json`. */
export const toResponse = (problem: Problem): HttpResponse.HttpResponse => {
  const { status, title, detail, code, requestId } = problem
  const issues = problem.issues.map(({ place, path, message }) => ({ place, path: formatPath(path), message }))
  const members = { type: "about:blank", title, status, detail, code, requestId, ...(issues.length > 0 && { issues }) }
  const extensions = Object.entries(problem.extensions).filter(([name]) => Reflect.get(members, name) === undefined)
  return HttpResponse.json(
    { ...members, ...Object.fromEntries(extensions) },
    { status, headers: { "content-type": "application/problem+json" } },
  )
}
