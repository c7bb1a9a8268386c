import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { createHash } from "node:crypto"
import { InvalidCursor } from "../../ModelError.js"
import type { TextRow } from "../execution/Executor.js"
import { limitClause, orderClause, type Sort, sortsOf, withoutTies } from "./clauses.js"
import type { Draft } from "./Draft.js"
import { planFilter } from "./from.js"
import { and, type Condition, or } from "./logic.js"
import { countOf, filterKeys, type Params, paramsOf, shapeKeys } from "./params.js"
import { readOf } from "./read.js"
import type { RowsPlan } from "./select.js"
import { planSelection, selectList } from "./selection.js"

/** A read of one more row than a page holds, each followed by its sort keys. */
export interface PagePlan extends RowsPlan {
  readonly limit: number
  readonly cursorAfter: (row: TextRow) => string
}

/** A checksum, then the sort keys as PostgreSQL wrote them, so that no digit is lost on the way. */
const Cursor = Schema.compose(
  Schema.StringFromBase64Url,
  Schema.parseJson(Schema.Tuple([Schema.String], Schema.NullOr(Schema.String))),
)

/** Catches a cursor that is damaged, or is from another order. It is no secret: a cursor grants nothing. */
const checksum = (sorts: ReadonlyArray<Sort>, keys: TextRow): string =>
  createHash("sha256")
    .update(JSON.stringify([orderClause(sorts).replace(/\$\d+/g, "$"), keys]))
    .digest("base64url")
    .slice(0, 8)

const keysIn = (draft: Draft, cursor: unknown, sorts: ReadonlyArray<Sort>): TextRow => {
  const [sum, ...keys] = Option.getOrElse(Schema.decodeUnknownOption(Cursor)(cursor), () => [])
  if (sum === checksum(sorts, keys) && keys.length === sorts.length) return keys
  throw new InvalidCursor({ table: draft.table.name })
}

const beyond = ({ sql, nullable, descending, nullsFirst }: Sort, key: string | null): Condition => {
  if (key === null) return nullsFirst ? `${sql} is not null` : undefined
  return or([`${sql} ${descending ? "<" : ">"} ${key}`, nullable && !nullsFirst ? `${sql} is null` : undefined])
}

const afterKeys = (draft: Draft, sorts: ReadonlyArray<Sort>, texts: TextRow): Condition => {
  const keys = texts.map((text) => (text === null ? null : draft.bind(text)))
  const { descending } = sorts[0]!
  // An index can seek to a row comparison, but that knows only one direction and no nulls.
  if (sorts.every((sort) => !sort.nullable && sort.descending === descending)) {
    return `(${selectList(sorts)}) ${descending ? "<" : ">"} (${keys.map(String).join(", ")})`
  }
  return sorts.reduceRight<Condition>((later, sort, i) => {
    const tied = keys[i] === null ? `${sort.sql} is null` : `${sort.sql} = ${keys[i]}`
    return or([beyond(sort, keys[i]!), and([tied, later])])
  }, "false")
}

/** Plans `page`. */
export const planPage = (draft: Draft, params: Params): PagePlan => {
  paramsOf(draft, "page", params, [...shapeKeys, "orders", "limit", "after", ...filterKeys])
  const limit = countOf(draft, "limit", params.limit, 1)
  let sorts: ReadonlyArray<Sort> = []
  const { scope, sql } = planFilter(draft, params, (within) => {
    const tables = [within.root, ...(within.joined?.values() ?? [])]
    const keyless = tables.find(({ table }) => table.key.length === 0)
    if (keyless) draft.refuse(`page needs "${keyless.table.name}" to have a key`)
    sorts = withoutTies(sortsOf(draft, within, params.orders), tables)
    const { after = null } = params
    return after === null ? undefined : afterKeys(draft, sorts, keysIn(draft, after, sorts))
  })
  const selection = planSelection(draft, scope, params)
  const list = selectList([...selection.outputs, ...sorts])
  const text = `select ${list}${sql}${orderClause(sorts)}${limitClause(draft, limit, 1)}`
  return {
    read: readOf(draft, text, params),
    selection,
    limit,
    cursorAfter: (row) => {
      const keys = row.slice(selection.outputs.length)
      return Schema.encodeSync(Cursor)([checksum(sorts, keys), ...keys])
    },
  }
}
