/** The ways in which asking a running app for a service can fail. */
import * as Data from "effect/Data"

/** A per-context service was asked for where no request or job is under way. */
export class NoContext extends Data.TaggedError("NoContext")<{
  readonly service: string
  readonly kind: "outside" | "ended"
}> {
  override get message(): string {
    const when = this.kind === "outside" ? "outside any request or job" : "after its request or job had ended"
    return `"${this.service}" lives per context, and was asked for ${when}. Run the work in Lifetime.withContext.`
  }
}

/** A service could not be built, with an error that its tag does not declare. */
export class ServiceFailed extends Data.TaggedError("ServiceFailed")<{
  readonly service: string
  readonly cause: unknown
}> {
  override get message(): string {
    const reason = this.cause instanceof Error ? this.cause.message : "see the cause"
    return `Could not build "${this.service}": ${reason}`
  }
}

/** An open set has no implementation under a key. */
export class UnknownQualifier extends Data.TaggedError("UnknownQualifier")<{
  readonly service: string
  readonly qualifier: string
  readonly known: ReadonlyArray<string>
}> {
  override get message(): string {
    const known = this.known.map((key) => JSON.stringify(key)).join(", ") || "none"
    return `"${this.service}" has no implementation for ${JSON.stringify(this.qualifier)}. The known keys are: ${known}.`
  }
}
