import { TenantRequired } from "../../TenantError.js"
import { type Field, quote } from "../table/Definition.js"
import { bindRows } from "./binding.js"
import { areTexts, type Assignment, type Cells, cellSql, changedCells, shapeOf, stamp, writableField } from "./cells.js"
import type { Draft } from "./Draft.js"
import { isPlainObject, listOf, type Params } from "./params.js"
import { fromItem, resolve, type Scope, visibility, whereClause } from "./Scope.js"
import { whereOf } from "./where.js"
import { assignmentsOf, type Call, setList, setting, writeOf, type WritePlan, writeScope } from "./write.js"

/** An insert of one statement's worth of rows. */
export interface Insertion extends Call {
  readonly rows: ReadonlyArray<Cells>
  /** For an upsert: the fields that the caller gave, which by default are copied to a row that exists. */
  readonly given?: ReadonlyArray<Field> | undefined
}

/** Whether rows can be bound as one array per field: they set the same fields, and only to values. */
export const areUniform = (rows: ReadonlyArray<Cells>): rows is ReadonlyArray<ReadonlyMap<Field, string | null>> => {
  const shape = rows[0] && shapeOf(rows[0])
  return shape !== "" && rows.every((row) => areTexts(row) && shapeOf(row) === shape)
}

const managedValues = (draft: Draft, { root }: Scope, { options, now }: Insertion): ReadonlyArray<Assignment> => {
  const { tenantId, deleted } = root.table.managed
  if (tenantId && root.tenant === undefined) throw new TenantRequired({ table: root.table.name })
  return [
    ...(tenantId ? [[tenantId, draft.bind(root.tenant!)] as const] : []),
    ...(deleted ? [[deleted, "false"] as const] : []),
    ...stamp(draft, "createdAt", options, now),
    ...stamp(draft, "updatedAt", options, now),
  ]
}

const rowsSql = (draft: Draft, scope: Scope, insertion: Insertion): string => {
  const { rows } = insertion
  const managed = managedValues(draft, scope, insertion)
  const used = draft.table.fields.filter((field) => rows.some((row) => row.has(field)))
  // A statement needs a column, even if every one takes its default.
  const fields = used.length + managed.length > 0 ? used : draft.table.fields.slice(0, 1)
  const columns = [...fields, ...managed.map(([field]) => field)].map((field) => field.sql).join(", ")
  const withManaged = (values: ReadonlyArray<string>) => [...values, ...managed.map(([, sql]) => sql)].join(", ")
  if (rows.length > 1 && areUniform(rows)) {
    const given = bindRows(
      draft,
      scope.root,
      fields,
      rows.map((row) => [...row.values()]),
    )
    return `(${columns}) select ${withManaged(given.values)} from ${given.from}`
  }
  const tuples = (rows as ReadonlyArray<Cells>).map((row) =>
    withManaged(fields.map((field) => (row.has(field) ? cellSql(draft, scope, field, row.get(field)!) : "default"))),
  )
  return `(${columns}) values (${tuples.join("), (")})`
}

const conflictFields = (draft: Draft, scope: Scope, conflict: unknown): ReadonlyArray<Field> => {
  const { key } = draft.table
  const fields =
    conflict === undefined
      ? key.filter((field) => field.writable)
      : listOf(draft, "conflict", conflict).map((name) => resolve(draft, scope, name).storage!.field)
  return fields.length > 0 ? fields : draft.refuse("upsert needs conflict: the fields of a unique index")
}

const isFilledId = ({ name, optional, fallback }: Field): boolean => name === "id" && optional && !fallback

/** Matches the indexes that migrations make: they ignore deleted rows, and cover the tenant unless on a filled-in `id`. */
const conflictTarget = (draft: Draft, scope: Scope, { conflict, update }: Params): string => {
  if (conflict === undefined && update === false) return ""
  if (isPlainObject(conflict)) return ` on constraint ${quote(String(conflict.constraint))}`
  const { tenantId, deleted } = draft.table.managed
  const fields = conflictFields(draft, scope, conflict)
  const covered = tenantId && !fields.every(isFilledId) ? [tenantId, ...fields] : fields
  return ` (${[...new Set(covered)].map((field) => field.sql).join(", ")})${deleted ? ` where not ${deleted.sql}` : ""}`
}

const conflictAssignments = (draft: Draft, scope: Scope, { options, now, given = [] }: Insertion) => {
  const { update, conflict } = options
  const {
    key,
    managed: { deleted },
  } = draft.table
  const copied = (fields: ReadonlyArray<Field>) => fields.map((field): Assignment => [field, `excluded.${field.sql}`])
  // The key that was made for a new row must not replace the one by which other rows know the old.
  const kept = isPlainObject(conflict) ? key : [...key, ...conflictFields(draft, scope, conflict)]
  const changes =
    update === undefined
      ? copied(given.filter((field) => !kept.includes(field)))
      : Array.isArray(update)
        ? copied(update.map((name: string) => writableField(draft.table, name)))
        : assignmentsOf(draft, scope, changedCells(draft, update))
  // A deleted row can still hold a primary key. The caller can't see it, so it comes back as if new.
  return [...changes, ...(deleted ? [[deleted, "false"] as const] : []), ...stamp(draft, "updatedAt", options, now)]
}

/** Plans an insert or an upsert. */
export const planInsert = (draft: Draft, insertion: Insertion): WritePlan => {
  const scope = writeScope(draft)
  const { root } = scope
  const insert = `insert into ${fromItem(root)} ${rowsSql(draft, scope, insertion)}`
  if (insertion.given === undefined) return writeOf(draft, root, insert, "insert")

  const onConflict = `${insert} on conflict${conflictTarget(draft, scope, insertion.options)}`
  if (insertion.options.update === false) return writeOf(draft, root, `${onConflict} do nothing`, "insert")
  const assignments = conflictAssignments(draft, scope, insertion)
  const where = whereClause([...visibility(draft, root, "include"), whereOf(draft, scope, insertion.options)])
  return writeOf(draft, root, `${onConflict} do update set ${setList(root, assignments)}${where}`, setting(assignments))
}
