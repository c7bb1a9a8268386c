import { ErrorStatus } from "@varve/core"
import { Data } from "effect"

/** The caller has not shown who they are. */
export class Unauthorized extends Data.TaggedError("Unauthorized")<{
  readonly field: string
  readonly message: string
}> {
  get [ErrorStatus.key](): number {
    return 401
  }
}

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

/** Someone else has this username or email. */
export class Taken extends Data.TaggedError("Taken")<{ readonly field: string }> {
  override readonly message: string = "has already been taken"
  get [ErrorStatus.key](): number {
    return 409
  }
}
