import * as Str from "effect/String"
import type { DatabaseError as ServerError } from "pg"
import * as Errors from "../../DatabaseError.js"
import type { Statement } from "../execution/Executor.js"

/** Too long, out of range, malformed, or in no encoding that the database has. */
const unstorable = /^22(00[13789]|015|021|026|P0[235])$/

const adviceFor = (code: string, { origin }: Statement): string => {
  if (code === "26000") return ". Behind a transaction pooler, set prepare: false"
  if (code === "25P02")
    return ". An earlier statement failed, and its error was swallowed. Run that one NESTED to go on without it"
  if (origin === undefined) return ""
  if (code === "42P01" || code === "42703") return ". Has its migration run?"
  return ""
}

const sqlStates: Partial<Record<Errors.DatabaseError["_tag"], string>> = {
  UniqueViolation: "23505",
  ExclusionViolation: "23P01",
  ForeignKeyViolation: "23503",
  CheckViolation: "23514",
  NotNullViolation: "23502",
  UnstorableValue: "22000",
  SerializationFailure: "40001",
  Deadlock: "40P01",
  LockUnavailable: "55P03",
  StatementTimeout: "57014",
}

/** The SQLSTATE that an error stands for. For an `UnstorableValue` that is the class of data errors. */
export const sqlStateOf = (error: unknown): string | undefined =>
  !Errors.isDatabaseError(error) ? undefined : error._tag === "StatementFailed" ? error.code : sqlStates[error._tag]

/** The names that the caller knows some columns by. The tenant is left out, since no caller can set it. */
export const fieldsOf = (table: string, columns: ReadonlyArray<string>, { origin }: Statement): ReadonlyArray<string> =>
  columns
    .filter((column) => column !== "tenant_id" || columns.length === 1)
    .map((column) => (origin?.table === table && origin.fieldOfColumn(column)) || Str.snakeToCamel(column))

/** The columns in `Key (a, lower("b"::text))=(…)`: the names that are no function, cast or literal. */
const keyColumns = (detail = ""): ReadonlyArray<string> => {
  const key = /\((.*?)\)=\(/s.exec(detail)?.[1]?.replace(/'(?:[^']|'')*'|::[\w ]+/g, "") ?? ""
  const names = [...key.matchAll(/"((?:[^"]|"")+)"|([\p{L}_][\p{L}\d_$]*)(\(?)/gu)]
  return [...new Set(names.flatMap(([, quoted, bare, call]) => (call ? [] : [quoted?.replaceAll('""', '"') ?? bare!])))]
}

/** A refusal's message, made safe to log: the server quotes the offending input, and a function may raise any value. */
export const withoutValues = ({ code = "", message }: ServerError, { values }: Statement): string =>
  code.startsWith("22")
    ? message.replace(/".*"/s, '"…"')
    : values.reduce<string>((text, value) => {
        if (typeof value !== "string" || value === "") return text
        return value.length < 4 || !code.startsWith("P0")
          ? text.replaceAll(`"${value}"`, '"…"')
          : text.replaceAll(value, "…")
      }, message)

const unstorableValue = (error: ServerError, statement: Statement) => {
  const position = /parameter \$(\d+)/.exec(error.where ?? "")?.[1]
  const field = position === undefined ? undefined : statement.origin?.fieldOfParameter?.(Number(position) - 1)
  return new Errors.UnstorableValue({
    table: error.table ?? statement.origin?.table,
    constraint: error.constraint,
    fields: field === undefined ? [] : [field],
    reason: withoutValues(error, statement),
  })
}

/** A statement's text, cut short enough for a message. */
export const excerpt = ({ text }: Statement): string => (text.length > 500 ? `${text.slice(0, 500)}…` : text)

/** Turns the server's refusal into a tagged error. The original is not kept as the cause, because it holds values. */
export const translate = (datasource: string, error: ServerError, statement: Statement): Errors.DatabaseError => {
  const { code = "", constraint = "" } = error
  const table = error.table ?? statement.origin?.table ?? error.dataType ?? ""
  const violation = (columns: ReadonlyArray<string>) => ({
    table,
    constraint,
    fields: fieldsOf(table, columns, statement),
  })
  switch (code) {
    case "23505":
      return new Errors.UniqueViolation(violation(keyColumns(error.detail)))
    case "23P01":
      return new Errors.ExclusionViolation(violation(keyColumns(error.detail)))
    case "23001":
    case "23503":
      return new Errors.ForeignKeyViolation(violation([]))
    case "23514":
      return new Errors.CheckViolation(violation([]))
    case "23502":
      return new Errors.NotNullViolation({
        ...violation(error.column ? [error.column] : []),
        constraint: error.constraint,
      })
    case "40001":
      return new Errors.SerializationFailure({ datasource })
    case "40P01":
      return new Errors.Deadlock({ datasource })
    case "55P03":
      return new Errors.LockUnavailable({ datasource, statement: excerpt(statement) })
  }
  if (unstorable.test(code) || (code === "54000" && error.message.includes("index row"))) {
    return unstorableValue(error, statement)
  }
  if (code === "57014" && error.message.includes("statement timeout")) {
    return new Errors.StatementTimeout({ datasource, statement: excerpt(statement) })
  }
  const reason = withoutValues(error, statement) + adviceFor(code, statement)
  return new Errors.StatementFailed({ datasource, code, reason, statement: excerpt(statement) })
}
