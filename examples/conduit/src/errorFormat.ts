import { HttpResponse, type Problem } from "@varve/http"
import { Array, Predicate, Record, Schema } from "effect"

/** RealWorld's form of every error: messages by the field that they are about. */
export const ErrorBody: Schema.Schema<{ readonly errors: Readonly<Record<string, ReadonlyArray<string>>> }> =
  Schema.Struct({ errors: Schema.Record({ key: Schema.String, value: Schema.Array(Schema.String) }) })

const hasField = Schema.is(Schema.Struct({ field: Schema.String }))

const complaints = ({ issues, error, detail }: Problem.Problem) =>
  issues.length > 0
    ? issues.map(({ place, path, message }) => ({ field: path.filter(Predicate.isString).at(-1) ?? place, message }))
    : [{ field: hasField(error) ? error.field : "body", message: detail }]

/** Puts every failure in that form. RealWorld answers invalid input with a 422, where Varve's default is a 400. */
export const formatError: Problem.Format = (problem) => {
  const byField = Array.groupBy(complaints(problem), ({ field }) => field)
  const errors = Record.map(byField, (group) => group.map(({ message }) => message))
  const status = problem.status === 400 ? 422 : problem.status
  return HttpResponse.json({ errors }, { status, headers: status === 401 ? { "www-authenticate": "Token" } : {} })
}
