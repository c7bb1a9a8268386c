/** Failures that are meant for the client. Any error can be one, by carrying core's `ErrorStatus`. */
import * as ErrorStatus from "@varve/core/ErrorStatus"
import * as Data from "effect/Data"

/** A failure with a status, for when it does not deserve a class of its own. The client sees its message. */
export class HttpError extends Data.TaggedError("HttpError")<{
  readonly status: number
  readonly message: string
  /** Sent with the answer, whatever its format. */
  readonly headers?: Readonly<Record<string, string>>
  /** Further members of the problem details. */
  readonly extensions?: Readonly<Record<string, unknown>>
  /** Never sent. */
  readonly cause?: unknown
}> {
  get [ErrorStatus.key](): number {
    return this.status
  }
}

/** What an `HttpError` may have besides its status and message. */
export type Options = Partial<Pick<HttpError, "headers" | "extensions" | "cause">>

/** An error with any status from 400 to 599. Like every tagged error, it is also an Effect that fails. */
export const make = (status: number, message: string, options?: Options): HttpError =>
  new HttpError({ ...options, status, message })

/** A 400. */
export const badRequest = (message: string, options?: Options): HttpError => make(400, message, options)

/** A 401. */
export const unauthorized = (message: string, options?: Options): HttpError => make(401, message, options)

/** A 403. */
export const forbidden = (message: string, options?: Options): HttpError => make(403, message, options)

/** A 404. */
export const notFound = (message: string, options?: Options): HttpError => make(404, message, options)

/** A 409. */
export const conflict = (message: string, options?: Options): HttpError => make(409, message, options)

/** The part of a request that an input comes from. */
export type Place = "params" | "query" | "headers" | "cookies" | "body" | "extract"

/** One thing that is wrong with an input. */
export interface Issue {
  readonly place: Place
  /** The way to the value, such as `["ids", 2]`. Empty if the whole input is at fault. */
  readonly path: ReadonlyArray<string | number>
  readonly message: string
}

/** Writes an issue's path as code would: `ids[2]`, `user.email`. */
export const formatPath = (path: Issue["path"]): string =>
  path.map((key, index) => (typeof key === "number" ? `[${key}]` : index === 0 ? key : `.${key}`)).join("")

/** The request's inputs do not fit their declarations: a 400 that lists the issues. */
export class InvalidInput extends Data.TaggedError("InvalidInput")<{ readonly issues: ReadonlyArray<Issue> }> {
  get [ErrorStatus.key](): number {
    return 400
  }

  override get message(): string {
    const [first, ...others] = this.issues
    if (first === undefined) return "The request is invalid."
    const rest = others.length === 0 ? "" : ` (and ${others.length} more)`
    return `Invalid ${`${first.place} ${formatPath(first.path)}`.trim()}: ${first.message}${rest}`
  }
}
