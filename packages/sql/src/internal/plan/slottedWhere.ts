import type { Definition, Field } from "../table/Definition.js"
import { isSql } from "./binding.js"
import { all, skip, Slotted } from "./markers.js"
import { isPlainObject } from "./params.js"
import type { Shape } from "./Shape.js"

/** The operators that bind their operand's text as it is. */
const comparisons: ReadonlySet<string> = new Set(["_eq_", "_notEq_", "_gt_", "_gte_", "_lt_", "_lte_"])

const [open, close] = [Symbol("open"), Symbol("close")]

const slottedOperand = (shape: Shape, { codec }: Field, operand: unknown): unknown => {
  if (operand === null || operand === skip) return (shape.mark(operand), operand)
  if (operand === undefined || Array.isArray(operand) || isPlainObject(operand) || isSql(operand)) return shape.giveUp()
  const text = codec.operand(operand)
  return text === null ? shape.giveUp() : new Slotted(shape.slot(text))
}

const slottedEntries = (shape: Shape, object: object, each: (key: string, value: unknown) => unknown): object => {
  const copy: Record<string, unknown> = {}
  shape.mark(open)
  for (const [key, value] of Object.entries(object)) {
    shape.mark(key)
    copy[key] = each(key, value)
  }
  shape.mark(close)
  return copy
}

/** Describes a condition that only compares a table's scalar fields with values, and gives a copy of it that has slots. */
export const slottedWhere = (shape: Shape, table: Definition, where: unknown): unknown => {
  if (where === skip || where === all) return (shape.mark(where), where)
  if (!isPlainObject(where)) return shape.giveUp()
  return slottedEntries(shape, where, (name, condition) => {
    const field = table.byName.get(name)
    if (field === undefined || field.codec.kind === "list" || field.codec.kind === "json") return shape.giveUp()
    if (!isPlainObject(condition)) return slottedOperand(shape, field, condition)
    return slottedEntries(shape, condition, (operator, operand) =>
      comparisons.has(operator) ? slottedOperand(shape, field, operand) : shape.giveUp(),
    )
  })
}
