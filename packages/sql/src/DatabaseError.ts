/** The ways in which a statement can fail. None of them holds a bound value or a password, so all are safe to log. */
import * as ErrorStatus from "@varve/core/ErrorStatus"
import * as Data from "effect/Data"

/** The constraint that a write broke. */
export interface Violation {
  readonly table: string
  readonly constraint: string
  /** The fields that the constraint covers, by their names in the model. */
  readonly fields: ReadonlyArray<string>
}

const subject = ({ table, fields }: Pick<Violation, "table" | "fields">) =>
  fields.length === 0 ? `"${table}"` : `"${table}" (${fields.join(", ")})`

/** Another row has the same values. A 409 over HTTP. */
export class UniqueViolation extends Data.TaggedError("UniqueViolation")<Violation> {
  get [ErrorStatus.key](): number {
    return 409
  }
  override get message(): string {
    return `A row of ${subject(this)} already has this value, and "${this.constraint}" allows one. Use another value.`
  }
}

/** Another row overlaps this one, against an exclusion constraint. A 409 over HTTP. */
export class ExclusionViolation extends Data.TaggedError("ExclusionViolation")<Violation> {
  get [ErrorStatus.key](): number {
    return 409
  }
  override get message(): string {
    return `A row of ${subject(this)} conflicts with this one under "${this.constraint}". Use other values.`
  }
}

/** A row would refer to one that doesn't exist. `table` and `fields` are the referring side. A 409 over HTTP. */
export class ForeignKeyViolation extends Data.TaggedError("ForeignKeyViolation")<Violation> {
  get [ErrorStatus.key](): number {
    return 409
  }
  override get message(): string {
    return `${subject(this)} would refer to a missing row, against "${this.constraint}". Refer to a row that exists, or remove the references first.`
  }
}

/** A required column was left null. A 422 over HTTP. */
export class NotNullViolation extends Data.TaggedError("NotNullViolation")<
  Omit<Violation, "constraint"> & { readonly constraint: string | undefined }
> {
  get [ErrorStatus.key](): number {
    return 422
  }
  override get message(): string {
    return `${subject(this)} can't be null. Give it a value.`
  }
}

/** A row failed a check constraint. A 422 over HTTP. */
export class CheckViolation extends Data.TaggedError("CheckViolation")<Violation> {
  get [ErrorStatus.key](): number {
    return 422
  }
  override get message(): string {
    return `${subject(this)} fails the check "${this.constraint}". Use a value that it allows.`
  }
}

/** A value is too long, out of range or malformed for its column's type. A 422 over HTTP. */
export class UnstorableValue extends Data.TaggedError("UnstorableValue")<{
  readonly table: string | undefined
  /** The index that the value is too large for, if that is the trouble. */
  readonly constraint?: string | undefined
  /** Empty when PostgreSQL doesn't say which value it was. */
  readonly fields: ReadonlyArray<string>
  readonly reason: string
}> {
  get [ErrorStatus.key](): number {
    return 422
  }
  override get message(): string {
    const place = this.table === undefined ? "" : ` for ${subject({ table: this.table, fields: this.fields })}`
    return `PostgreSQL can't take a value${place}: ${this.reason}. Use a value that fits.`
  }
}

/** The transaction clashed with a concurrent one. Safe to retry from its start. */
export class SerializationFailure extends Data.TaggedError("SerializationFailure")<{ readonly datasource: string }> {
  override get message(): string {
    return `A transaction on "${this.datasource}" clashed with a concurrent one. Run it again, or give it a retry schedule.`
  }
}

/** PostgreSQL ended this transaction to break a deadlock. Safe to retry from its start. */
export class Deadlock extends Data.TaggedError("Deadlock")<{ readonly datasource: string }> {
  override get message(): string {
    return `A transaction on "${this.datasource}" was in a deadlock. Lock rows in one order, or give it a retry schedule.`
  }
}

/** A lock was taken, and the statement was told not to wait, or not for so long. */
export class LockUnavailable extends Data.TaggedError("LockUnavailable")<{
  readonly datasource: string
  readonly statement: string
}> {
  override get message(): string {
    return `Another transaction on "${this.datasource}" holds a lock that this statement needs. Try again later: ${this.statement}`
  }
}

/** A statement ran too long and was cancelled. */
export class StatementTimeout extends Data.TaggedError("StatementTimeout")<{
  readonly datasource: string
  readonly statement: string
}> {
  override get message(): string {
    return `A statement on "${this.datasource}" ran too long. Speed it up, or raise statementTimeout: ${this.statement}`
  }
}

/** PostgreSQL refused a statement, for a reason that has no error of its own. */
export class StatementFailed extends Data.TaggedError("StatementFailed")<{
  readonly datasource: string
  /** The SQLSTATE. */
  readonly code: string
  readonly reason: string
  readonly statement: string
}> {
  override get message(): string {
    return `A statement on "${this.datasource}" failed: ${this.reason} (${this.code}). It was: ${this.statement}`
  }
}

/** No connection could be made, so nothing was sent. Safe to retry. */
export class ConnectionFailed extends Data.TaggedError("ConnectionFailed")<{
  readonly datasource: string
  /** The host, port and database. */
  readonly endpoint: string
  /** The SQLSTATE or the system's error code, if there is one. */
  readonly code: string | undefined
  readonly reason: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return `Could not connect "${this.datasource}" to ${this.endpoint}: ${this.reason}. Check the URL, and that PostgreSQL is running.`
  }
}

/** The connection broke. A transaction on it was rolled back; a lone write may or may not have been made. */
export class ConnectionLost extends Data.TaggedError("ConnectionLost")<{
  readonly datasource: string
  readonly reason: string
  /** What broke it, such as the socket's error. There is none if its layer or its scope had closed. */
  readonly cause?: unknown
}> {
  override get message(): string {
    return `A connection of "${this.datasource}" was lost: ${this.reason}. The next call gets a new one.`
  }
}

/** No connection came free in time. Safe to retry. */
export class PoolExhausted extends Data.TaggedError("PoolExhausted")<{
  readonly datasource: string
  readonly size: number
  /** Every connection was held by a transaction that was itself waiting for one. */
  readonly deadlocked: boolean
}> {
  override get message(): string {
    return this.deadlocked
      ? `All ${this.size} connections of "${this.datasource}" belong to transactions that are waiting for another, through REQUIRES_NEW, NOT_SUPPORTED or a hook, so none can come free. Raise pool.max, or run fewer of them at once.`
      : `All ${this.size} connections of "${this.datasource}" are busy. Raise pool.max, or shorten transactions.`
  }
}

/** The work belongs to a transaction that has ended. It changed nothing. */
export class TransactionClosed extends Data.TaggedError("TransactionClosed")<{ readonly datasource: string }> {
  override get message(): string {
    return `This work belongs to a transaction on "${this.datasource}" that has ended. Finish it inside the transaction, or start it from Transaction.onCommit.`
  }
}

/** A transaction's statement waited too long for a `NESTED` part to end. Nothing was sent. */
export class TransactionBusy extends Data.TaggedError("TransactionBusy")<{ readonly datasource: string }> {
  override get message(): string {
    return `A NESTED transaction on "${this.datasource}" kept the one around it waiting past pool.acquireTimeout. Don't make it wait for work of the outer transaction.`
  }
}

/** A datasource's URL or options make no sense. It fails start-up. */
export class InvalidDatasource extends Data.TaggedError("InvalidDatasource")<{
  readonly datasource: string
  readonly reason: string
}> {
  override get message(): string {
    return `The datasource "${this.datasource}" is set up wrongly: ${this.reason}.`
  }
}

const classes: Record<DatabaseError["_tag"], new (...args: never) => DatabaseError> = {
  UniqueViolation,
  ExclusionViolation,
  ForeignKeyViolation,
  NotNullViolation,
  CheckViolation,
  UnstorableValue,
  SerializationFailure,
  Deadlock,
  LockUnavailable,
  StatementTimeout,
  StatementFailed,
  ConnectionFailed,
  ConnectionLost,
  PoolExhausted,
  TransactionClosed,
  TransactionBusy,
}

/** Anything that a statement can fail with. Raw `sql` fails with a `SqlError`, whose `cause` is one of these. */
export type DatabaseError =
  | UniqueViolation
  | ExclusionViolation
  | ForeignKeyViolation
  | NotNullViolation
  | CheckViolation
  | UnstorableValue
  | SerializationFailure
  | Deadlock
  | LockUnavailable
  | StatementTimeout
  | StatementFailed
  | ConnectionFailed
  | ConnectionLost
  | PoolExhausted
  | TransactionClosed
  | TransactionBusy

/** Tells a `DatabaseError`, such as the cause of a `SqlError`, from anything else. */
export const isDatabaseError = (value: unknown): value is DatabaseError =>
  Object.values(classes).some((kind) => value instanceof kind)
