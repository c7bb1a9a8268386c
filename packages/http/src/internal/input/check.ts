import * as ErrorStatus from "@varve/core/ErrorStatus"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Predicate from "effect/Predicate"
import { InvalidInput, type Issue, type Place } from "../../HttpError.js"
import type { HttpRequest } from "../../HttpRequest.js"
import type { Pipe, Target } from "../../Pipe.js"
import { andThen, type Erased, isReady, toEffect } from "../effects.js"
import { setOwn } from "./fields.js"
import { issuesOf } from "./issues.js"
import { decoderOf } from "./parsers.js"
import type { Described } from "./shape.js"

/** Takes a cast value through its pipes and its schema. It fails with `InvalidInput`, or a pipe's own status. */
export type Check = (value: unknown, request: HttpRequest) => Erased

const runPipes = (pipes: ReadonlyArray<Pipe<unknown>>, value: unknown, target: Target): Erased =>
  pipes.reduce<Erased>(
    (sofar, pipe) => andThen(sofar, (current) => toEffect(pipe.run(current, target))),
    Either.right(value),
  )

/** `Object.assign` would take a `__proto__` key for the prototype, and adding to a spread copy is slow. */
const shallowCopy = (value: Readonly<Record<string, unknown>>) => {
  const copy: Record<string, unknown> = {}
  for (const key of Object.keys(value)) setOwn(copy, key, value[key])
  return copy
}

const messageOf = (error: unknown): string => {
  const message = Predicate.hasProperty(error, "message") ? error.message : error
  return typeof message === "string" && message !== "" ? message : "is invalid"
}

const pipeIssues = (error: unknown, { place, name }: Target): Erased<ReadonlyArray<Issue>> => {
  const path = name === undefined ? [] : [name]
  if (error instanceof InvalidInput) return Effect.succeed(error.issues)
  if (ParseResult.isParseError(error)) return issuesOf(error.issue, place, path)
  if (ErrorStatus.of(error) !== undefined) return Effect.fail(error)
  return Effect.succeed([{ place, path, message: messageOf(error) }])
}

/** The schema would spell out its whole type, and only then say "actual undefined". */
const noBody = Effect.succeed<ReadonlyArray<Issue>>([
  { place: "body", path: [], message: "Expected JSON, but the body is empty" },
])

/** `name` is given for an extractor, which is whole and yet has one. */
export const compileCheck = (
  { schema, isWhole, units }: Described,
  place: Place,
  shared: ReadonlyArray<Pipe<unknown>>,
  name?: string,
): Check => {
  const decode = decoderOf(schema)
  const explain = (issue: ParseResult.ParseIssue) =>
    place === "body" && issue.actual === undefined ? noBody : issuesOf(issue, place, name === undefined ? [] : [name])
  const reject = (issues: ReadonlyArray<Issue>) => Effect.fail(new InvalidInput({ issues }))
  const validate = (value: unknown): Erased => {
    const result = decode(value)
    return isReady(result) ? result : Effect.catchAll(result, (issue) => Effect.flatMap(explain(issue), reject))
  }

  const piped = units
    .map((unit) => ({ ...unit, name: unit.name ?? name, pipes: [...shared, ...unit.pipes] }))
    .filter(({ pipes }) => pipes.length > 0)
  if (piped.length === 0) return validate

  if (isWhole) {
    return (value, request) => {
      const target = { place, name, schema, request }
      const result = runPipes(piped[0]!.pipes, value, target)
      if (isReady(result)) return validate(result.right)
      return Effect.matchEffect(result, {
        onSuccess: validate,
        onFailure: (error) => Effect.flatMap(pipeIssues(error, target), reject),
      })
    }
  }

  /** The schema still reports on the fields that no pipe refused, so that one answer lists everything. */
  const rejectAll = (fields: object, refused: ReadonlyArray<Issue>) =>
    Effect.matchEffect(decode(fields), { onFailure: explain, onSuccess: () => Effect.succeed([]) }).pipe(
      Effect.map((issues) => issues.filter((issue) => !refused.some(({ path }) => path[0] === issue.path[0]))),
      Effect.flatMap((issues) => reject([...refused, ...issues])),
    )

  return (value, request) => {
    if (!Predicate.isRecord(value)) return validate(value)
    const fields: Record<string, unknown> = shallowCopy(value)
    let refused: ReadonlyArray<Issue> = []
    const pipeField = ({ name, schema, pipes }: (typeof piped)[number]): Erased => {
      const key = name!
      const target = { place, name, schema, request }
      const store = (result: unknown) =>
        Either.right(result === undefined ? delete fields[key] : setOwn(fields, key, result))
      const result = runPipes(pipes, Object.hasOwn(fields, key) ? fields[key] : undefined, target)
      if (isReady(result)) return store(result.right)
      return Effect.matchEffect(result, {
        onSuccess: store,
        onFailure: (error) => Effect.map(pipeIssues(error, target), (issues) => (refused = [...refused, ...issues])),
      })
    }
    const done = piped.reduce<Erased>((sofar, unit) => andThen(sofar, () => pipeField(unit)), Either.void)
    return andThen(done, () => (refused.length === 0 ? validate(fields) : rejectAll(fields, refused)))
  }
}
