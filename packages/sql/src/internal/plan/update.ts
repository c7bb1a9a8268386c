/** Plans the writes to rows that exist. Each is one statement with its condition. */
import type { TextRow } from "../execution/Executor.js"
import type { Field } from "../table/Definition.js"
import { bindRows, isSql, operandText } from "./binding.js"
import { type Assignment, type Cell, type Cells, stamp, valuesOf, writableField } from "./cells.js"
import type { Draft } from "./Draft.js"
import { type Params, paramsOf, show } from "./params.js"
import { expressionOf, fromItem, type Scope, visibility, whereClause } from "./Scope.js"
import { condition, requiredCondition, whereOf } from "./where.js"
import { assignmentsOf, type Call, setList, setting, writeOf, type WritePlan, writeScope } from "./write.js"

/** The rows that a write is about, and when it is made. */
export interface Reach extends Call {
  readonly where: unknown
  /** Confines a nested write to its parent's children. It doesn't count as a condition of the caller's. */
  readonly within?: unknown
}

/** The options of every write. */
export const stampKeys: ReadonlyArray<string> = ["createdAt", "updatedAt"]

/** The options of a write to rows that exist. */
export const updateKeys: ReadonlyArray<string> = [...stampKeys, "deleted"]

const reachSql = (draft: Draft, scope: Scope, { where, within, options }: Reach): string =>
  whereClause([
    ...visibility(draft, scope.root, options.deleted),
    requiredCondition(draft, scope, where),
    within === undefined ? undefined : condition(draft, scope, within),
  ])

const stamps = (draft: Draft, { options, now }: Call) => [
  ...stamp(draft, "createdAt", options, undefined),
  ...stamp(draft, "updatedAt", options, now),
]

const planSet = (draft: Draft, reach: Reach, changes: (scope: Scope) => ReadonlyArray<Assignment>): WritePlan => {
  const scope = writeScope(draft)
  const assignments = [...changes(scope), ...stamps(draft, reach)]
  const text = `update ${fromItem(scope.root)} set ${setList(scope.root, assignments)}${reachSql(draft, scope, reach)}`
  return writeOf(draft, scope.root, text, setting(assignments))
}

/** Plans `update`. */
export const planUpdate = (draft: Draft, reach: Reach, cells: Cells): WritePlan => {
  paramsOf(draft, "update", reach.options, updateKeys)
  return planSet(draft, reach, (scope) => assignmentsOf(draft, scope, cells))
}

/** Plans an update that gives each row its own values. Each of `rows` is a key, and then a value for each field. */
export const planUpdateEach = (
  draft: Draft,
  fields: ReadonlyArray<Field>,
  rows: ReadonlyArray<TextRow>,
  call: Call,
): WritePlan => {
  const { root } = writeScope(draft)
  const { key } = root.table
  const given = bindRows(draft, root, [...key, ...fields], rows)
  const assignments = [
    ...fields.map((field, i): Assignment => [field, given.values[key.length + i]!]),
    ...stamps(draft, call),
  ]
  const matches = key.map((field, i) => `${root.alias}.${field.sql} = ${given.values[i]}`)
  const where = whereClause([...matches, ...visibility(draft, root, call.options.deleted)])
  const text = `update ${fromItem(root)} set ${setList(root, assignments)} from ${given.from}${where}`
  return writeOf(draft, root, text, setting(assignments))
}

/** A counter's usual step, which needs no transaction around it: only a sum beyond 2⁵³ could not be read. */
const isSmallStep = ({ codec }: Field, amount: unknown): boolean =>
  codec.plain && (typeof amount === "bigint" || (typeof amount === "number" && Math.abs(amount) < 2 ** 32))

/** The amounts of an `increment`, and whether a sum may be one that its field can't read. */
export const amountsOf = (draft: Draft, given: unknown): { readonly cells: Cells; readonly isUnchecked: boolean } => {
  const cells = new Map<Field, Cell>()
  let isUnchecked = false
  for (const [name, amount] of Object.entries(valuesOf(draft, given))) {
    const field = writableField(draft.table, name)
    const cell = isSql(amount) ? (amount as object) : operandText(draft, field, amount)
    cells.set(field, cell ?? draft.refuse(`${show(name)} can't be increased by null`))
    isUnchecked ||= !isSmallStep(field, amount)
  }
  return { cells, isUnchecked }
}

/** Plans `increment`. A field that is null counts as zero. */
export const planIncrement = (draft: Draft, reach: Reach, amounts: Cells): WritePlan => {
  paramsOf(draft, "increment", reach.options, updateKeys)
  return planSet(draft, reach, (scope) =>
    assignmentsOf(draft, scope, amounts).map(([field, amount]) => {
      const { sql } = expressionOf(scope.root, field)
      return [field, `${field.codec.nullable ? `coalesce(${sql}, 0)` : sql} + ${amount}`]
    }),
  )
}

/** Plans `delete`. */
export const planDelete = (draft: Draft, reach: Reach): WritePlan => {
  const { hard } = paramsOf(draft, "delete", reach.options, [...updateKeys, "hard"])
  const { deleted } = draft.table.managed
  if (deleted && hard !== true) return planSet(draft, reach, () => [[deleted, "true"]])
  const scope = writeScope(draft)
  return writeOf(draft, scope.root, `delete from ${fromItem(scope.root)}${reachSql(draft, scope, reach)}`, "delete")
}

/** Plans `restore`. */
export const planRestore = (draft: Draft, reach: Reach): WritePlan => {
  const deleted = draft.table.managed.deleted ?? draft.refuse("it has no deleted field, so there is nothing to restore")
  const options = { ...paramsOf(draft, "restore", reach.options, stampKeys), deleted: "only" }
  return planSet(draft, { ...reach, options }, () => [[deleted, "false"]])
}

/** Plans `purge`. A row's last change was its deletion, so `updatedAt` says when that was. */
export const planPurge = (draft: Draft, params: Params): WritePlan => {
  const { before } = paramsOf(draft, "purge", params, ["before", "where"])
  const { key, managed } = draft.table
  if (!managed.deleted || !managed.updatedAt) draft.refuse("purge needs the fields deleted and updatedAt")
  if (!(before instanceof Date)) draft.refuse("the before of purge must be a Date")
  const scope = writeScope(draft)
  const where = whereClause([
    ...visibility(draft, scope.root, "only"),
    condition(draft, scope, { updatedAt: { _lt_: before } }),
    whereOf(draft, scope, params),
  ])
  const returned = key.length > 0 && managed.tenantId ? [...key, managed.tenantId] : key
  return writeOf(draft, scope.root, `delete from ${fromItem(scope.root)}${where}`, "delete", returned)
}
