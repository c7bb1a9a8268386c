import { isFragment } from "@effect/sql/Statement"
import { formatArray } from "../values/bind.js"
import { isSql, operandSql, operandText, sqlOf } from "./binding.js"
import type { Draft } from "./Draft.js"
import { fragmentSql } from "./fragment.js"
import { and, type Condition, connectives, not, or } from "./logic.js"
import { skip, Subquery } from "./markers.js"
import { isPlainObject, listOf, type Params, show } from "./params.js"
import { type Expression, resolve, type Scope } from "./Scope.js"
import { textCodec } from "./scalars.js"

/** The column that operators are applied to, and what they may need around it. */
export interface Subject {
  readonly draft: Draft
  readonly scope: Scope
  readonly column: Expression
  readonly subquerySql: (subquery: Subquery) => string
}

type Operator = (subject: Subject, operand: unknown) => Condition

const comparison =
  (sign: string, withNull?: string): Operator =>
  ({ draft, scope, column }, operand) => {
    if (operand === skip) return undefined
    const sql = operandSql(draft, scope, column, operand)
    if (sql !== null) return `${column.sql} ${sign} ${sql}`
    return `${column.sql} ${withNull ?? draft.refuse(`${show(column.name)} can't be ${sign} null. Use _is_ or _isNot_`)}`
  }

const [equals, atLeast, atMost] = [comparison("=", "is null"), comparison(">="), comparison("<=")]

const negated =
  (operator: Operator): Operator =>
  (subject, operand) =>
    not(operator(subject, operand))

/** The values go as one array, so a list of any length is one parameter and one prepared statement. */
const isIn: Operator = (subject, operand) => {
  const { draft, column } = subject
  if (isFragment(operand)) return `${column.sql} in ${fragmentSql(draft, operand)}`
  if (operand instanceof Subquery) {
    if (operand.params.column === undefined)
      draft.refuse(`a subquery in the _in_ of ${show(column.name)} needs a column`)
    return `${column.sql} in (${subject.subquerySql(operand)})`
  }
  const items = Array.from(listOf(draft, `the _in_ of ${show(column.name)}`, operand))
  if (column.codec.kind === "list") return or(items.map((item) => equals(subject, item)))
  const texts = items.filter((item) => !isSql(item)).map((item) => operandText(draft, column, item))
  const present = texts.filter((text) => text !== null)
  return or([
    ...(present.length > 0 ? [`${column.sql} = any(${draft.bind(formatArray(present), column.name)})`] : []),
    ...(present.length < texts.length ? [`${column.sql} is null`] : []),
    ...items.filter(isSql).map((item) => equals(subject, item)),
  ])
}

const is =
  (keyword: string): Operator =>
  ({ draft, column }, operand) =>
    operand === null || typeof operand === "boolean"
      ? `${column.sql} ${keyword} ${operand}`
      : draft.refuse(`the _is_ or _isNot_ of ${show(column.name)} takes null, true or false`)

const between: Operator = (subject, operand) =>
  Array.isArray(operand) && operand.length === 2
    ? and([atLeast(subject, operand[0]), atMost(subject, operand[1])])
    : subject.draft.refuse(`the _between_ or _notBetween_ of ${show(subject.column.name)} takes a pair`)

const like =
  (keyword: string, before: "" | "%", after: "" | "%"): Operator =>
  ({ draft, scope, column }, operand) => {
    const sql = sqlOf(draft, scope, operand)
    if (sql !== undefined) {
      const escaped = String.raw`regexp_replace(${sql}::text, E'[\\\\%_]', E'\\\\\\&', 'g')`
      return `${column.sql}::text ${keyword} ('${before}' || ${escaped} || '${after}')`
    }
    const text = operandText(draft, { name: column.name, codec: textCodec }, operand)
    if (text === null) draft.refuse(`${show(column.name)} can't be searched for null`)
    return `${column.sql}::text ${keyword} ${draft.bind(before + text!.replace(/[\\%_]/g, "\\$&") + after, column.name)}`
  }

const operators: ReadonlyMap<string, Operator> = new Map(
  Object.entries<Operator>({
    _eq_: equals,
    _notEq_: comparison("<>", "is not null"),
    _gt_: comparison(">"),
    _gte_: atLeast,
    _lt_: comparison("<"),
    _lte_: atMost,
    _in_: isIn,
    _notIn_: negated(isIn),
    _is_: is("is"),
    _isNot_: is("is not"),
    _between_: between,
    _notBetween_: negated(between),
    _startsWith_: like("like", "", "%"),
    _endsWith_: like("like", "%", ""),
    _includes_: like("like", "%", "%"),
    _startsWithI_: like("ilike", "", "%"),
    _endsWithI_: like("ilike", "%", ""),
    _includesI_: like("ilike", "%", "%"),
    _ref_: ({ draft, scope, column }, name) => `${column.sql} = ${resolve(draft, scope, name).sql}`,
  }),
)

const operatorCondition = (subject: Subject, name: string, operand: unknown): Condition => {
  const { draft, column } = subject
  const [connective, operator] = [connectives.get(name), operators.get(name)]
  if (!connective && !operator) {
    const hint = column.codec.kind === "json" ? ". Compare JSON through _eq_" : ""
    draft.refuse(`${show(name)}, under ${show(column.name)}, is not an operator${hint}`)
  }
  if (operand === skip) return undefined
  if (operand === undefined) {
    draft.refuse(`the ${name} of ${show(column.name)} is undefined. Use Where.skip to drop a condition`)
  }
  if (!connective) return operator!(subject, operand)
  if (isPlainObject(operand)) return connective(eachOperator(subject, operand))
  const items = listOf(draft, `the ${name} of ${show(column.name)}`, operand)
  return connective(Array.from(items, (item) => columnCondition(subject, item)))
}

const eachOperator = (subject: Subject, object: Params): Array<Condition> =>
  subject.draft.deeper(() => Object.entries(object).map(([name, operand]) => operatorCondition(subject, name, operand)))

/** The condition that stands under a column's name. */
export const columnCondition = (subject: Subject, condition: unknown): Condition => {
  if (Array.isArray(condition)) return isIn(subject, condition)
  if (!isPlainObject(condition)) return equals(subject, condition)
  const { draft, column } = subject
  if (column.codec.kind === "json" && Object.keys(condition).length === 0) {
    draft.refuse(`{} under ${show(column.name)} would match every row. Compare JSON through _eq_, or use Where.skip`)
  }
  return and(eachOperator(subject, condition))
}
