/** The ways in which a transaction can fail to begin or to commit, beyond those of a statement. */
import type * as Cause from "effect/Cause"
import * as Data from "effect/Data"
import * as Duration from "effect/Duration"
import type { Isolation } from "./Transaction.js"

/** `MANDATORY` or `withCompensation` found no transaction. */
export class TransactionRequired extends Data.TaggedError("TransactionRequired")<{ readonly datasource: string }> {
  override get message(): string {
    return `This work needs a transaction, but none is open on "${this.datasource}". Call it inside Transaction.run.`
  }
}

/** `NEVER` found a transaction. */
export class TransactionForbidden extends Data.TaggedError("TransactionForbidden")<{ readonly datasource: string }> {
  override get message(): string {
    return `This work is NEVER, but a transaction is open on "${this.datasource}". Call it outside, or use NOT_SUPPORTED.`
  }
}

/** A part asked for a stricter isolation than the transaction that it would join. */
export class IsolationMismatch extends Data.TaggedError("IsolationMismatch")<{
  readonly datasource: string
  readonly requested: Isolation
  readonly current: Isolation
}> {
  override get message(): string {
    return `Can't join a ${this.current} transaction on "${this.datasource}" at ${this.requested}. Raise the outer one's isolation, or use REQUIRES_NEW.`
  }
}

const reasons = {
  "part failed": "a part that joined it failed, and the error was swallowed. Make that part NESTED to go on without it",
  "part unfinished": "a part that joined it was still running. Wait for that fiber inside the transaction",
  "statement failed":
    "a statement in it failed or was interrupted, and the error was swallowed. Run that one NESTED to go on without it",
  "connection lost": "its connection was lost. Run it again",
} as const

/** The body succeeded, but the transaction could not commit. None of its work was kept. */
export class TransactionRolledBack extends Data.TaggedError("TransactionRolledBack")<{
  readonly datasource: string
  readonly kind: "part failed" | "part unfinished" | "statement failed" | "connection lost"
  /** The failure that doomed it. */
  readonly cause: Cause.Cause<unknown>
}> {
  override get message(): string {
    return `A transaction on "${this.datasource}" was rolled back because ${reasons[this.kind]}.`
  }
}

/** The transaction ran past its `timeout`, and was rolled back. */
export class TransactionTimeout extends Data.TaggedError("TransactionTimeout")<{
  readonly datasource: string
  readonly timeout: Duration.Duration
}> {
  override get message(): string {
    return `A transaction on "${this.datasource}" took over ${Duration.format(this.timeout)} and was rolled back. Shorten it, or raise its timeout.`
  }
}

/** The transaction may or may not have committed, and PostgreSQL could not be asked. No hook has run. */
export class CommitOutcomeUnknown extends Data.TaggedError("CommitOutcomeUnknown")<{
  readonly datasource: string
  /** For `pg_xact_status`, once PostgreSQL can be reached. */
  readonly transactionId: string | undefined
  readonly cause: unknown
}> {
  override get message(): string {
    return `The outcome of a transaction on "${this.datasource}" is unknown: no answer to its COMMIT was seen. Look at the data before running it again.`
  }
}

/** Anything that a transaction adds to the errors of its statements. */
export type TransactionError =
  | TransactionRequired
  | TransactionForbidden
  | IsolationMismatch
  | TransactionRolledBack
  | TransactionTimeout
  | CommitOutcomeUnknown
