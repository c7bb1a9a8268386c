import { ErrorStatus } from "@varve/core"
import { Data, Effect, type Option } from "effect"

/** The caller has not shown who they are. */
export class Unauthorized extends Data.TaggedError("Unauthorized")<{
  readonly field: string
  readonly message: string
}> {
  get [ErrorStatus.key](): number {
    return 401
  }
}

/** The answer to a token that is forged, has expired or been revoked, or names nobody. */
export const invalidToken = (): Unauthorized => new Unauthorized({ field: "token", message: "is invalid or expired" })

/** The article or comment is someone else's. */
export class Forbidden extends Data.TaggedError("Forbidden")<{ readonly field: string }> {
  override readonly message: string = "belongs to someone else"
  get [ErrorStatus.key](): number {
    return 403
  }
}

/** There is no such profile, article or comment. */
export class Missing extends Data.TaggedError("Missing")<{ readonly field: string }> {
  override readonly message: string = "not found"
  get [ErrorStatus.key](): number {
    return 404
  }
}

/** Takes what a look-up found, and fails with `Missing` if it found nothing. */
export const orMissing =
  (field: string) =>
  <A, E, R>(lookUp: Effect.Effect<Option.Option<A>, E, R>): Effect.Effect<A, E | Missing, R> =>
    Effect.flatMap(lookUp, (found) => Effect.mapError(found, () => new Missing({ field })))

/** Someone else has this username or email. */
export class Taken extends Data.TaggedError("Taken")<{ readonly field: string }> {
  override readonly message: string = "has already been taken"
  get [ErrorStatus.key](): number {
    return 409
  }
}
