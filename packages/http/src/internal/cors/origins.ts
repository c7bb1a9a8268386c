import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { Options, Origin } from "../../Cors.js"
import type { HttpRequest } from "../../HttpRequest.js"

/** The origins that are listed. There are none if a function decides. */
export const listedOrigins = ({ origins }: Options<unknown>): ReadonlyArray<Origin> =>
  typeof origins === "function" ? [] : [origins ?? []].flat()

/** Whether everyone may call. */
export const isAnyOrigin = (options: Options<unknown>): boolean => listedOrigins(options).includes("*")

/** Compiles the step from a request to its `Access-Control-Allow-Origin`, which is undefined for a refusal. */
export const compileOrigins = <R>(
  options: Options<R>,
): ((request: HttpRequest) => Effect.Effect<string | undefined, never, R>) => {
  // Also for a request with no origin: with no `Vary`, a cache may give that answer to one that has.
  if (isAnyOrigin(options)) return () => Either.right("*")

  const listed = listedOrigins(options)
  // Unlike `test`, `search` takes no notice of where a `g` pattern last matched.
  const isListed = (origin: string) =>
    listed.some((entry) => (typeof entry === "string" ? entry === origin : origin.search(entry) !== -1))
  const check = options.origins

  return (request) => {
    const origin = request.headers["origin"]
    if (origin === undefined) return Either.right(undefined)
    if (origin === "null") return Either.right(options.nullOrigin ? origin : undefined)
    if (typeof check !== "function") return Either.right(isListed(origin) ? origin : undefined)
    return Effect.suspend(() => {
      const verdict = check(origin, request)
      return Effect.isEffect(verdict) ? verdict : Effect.succeed(verdict)
    }).pipe(
      Effect.matchCauseEffect({
        // Only `true` will do, so that the promise of an async function allows nobody.
        onSuccess: (verdict) => Effect.succeed(verdict === true ? origin : undefined),
        onFailure: (cause) =>
          Effect.as(Tracing.offSpan(Effect.logError("An origin was refused, as its check failed", cause)), undefined),
      }),
    )
  }
}
