import type { Read } from "../caching/SourceCache.js"
import { type Codec, orNull } from "../table/Codec.js"
import { orderClause, sliceClause, sortsOf } from "./clauses.js"
import type { Draft } from "./Draft.js"
import { planFilter } from "./from.js"
import { filterKeys, listOf, type Params, paramsOf, show, sliceKeys } from "./params.js"
import { readOf } from "./read.js"
import { bigintCodec, decimalCodec, numberCodec, textCodec } from "./scalars.js"
import { type Expression, resolve, type Scope } from "./Scope.js"
import { selectList } from "./selection.js"
import { condition } from "./where.js"

/** A column of an aggregate's result. One of a list is named `"sum.score"`, and goes to `result.sum.score`. */
export interface Aggregated extends Expression {
  readonly path?: readonly [aggregate: string, column: string]
}

/** A read of aggregates. */
export interface AggregatePlan {
  readonly read: Read
  readonly outputs: ReadonlyArray<Aggregated>
}

/** A total is not one of its field's values, so it keeps the field's kind and none of its checks. */
const totalCodec = (draft: Draft, aggregate: string, { name, codec }: Expression): Codec => {
  if (codec.typeKind === "number") return numberCodec
  if (codec.typeKind === "bigint") return aggregate === "sum" ? bigintCodec : numberCodec
  if (codec.typeKind === "decimal") return decimalCodec
  return codec.typeKind === "text" ? textCodec : draft.refuse(`${show(name)} has no ${aggregate}: it is not a number`)
}

const aggregateOf = (draft: Draft, scope: Scope, aggregate: string, name: unknown): Omit<Expression, "name"> => {
  if (aggregate === "count" && name === "*") return { sql: "count(*)", codec: numberCodec }
  const column = resolve(draft, scope, name)
  if (aggregate === "countDistinct") return { sql: `count(distinct ${column.sql})`, codec: numberCodec }
  const sql = `${aggregate}(${column.sql})`
  if (aggregate === "count") return { sql, codec: numberCodec }
  return {
    sql,
    codec: orNull(aggregate === "min" || aggregate === "max" ? column.codec : totalCodec(draft, aggregate, column)),
  }
}

const aggregatesOf = (draft: Draft, scope: Scope, aggrs: unknown): ReadonlyArray<Aggregated> =>
  Object.entries(paramsOf(draft, "aggrs", aggrs, ["count", "countDistinct", "sum", "avg", "min", "max"])).flatMap(
    ([aggregate, names]): ReadonlyArray<Aggregated> =>
      Array.isArray(names)
        ? names.map((name: string) => ({
            ...aggregateOf(draft, scope, aggregate, name),
            name: `${aggregate}.${name}`,
            path: [aggregate, name],
          }))
        : [{ ...aggregateOf(draft, scope, aggregate, names), name: aggregate }],
  )

/** Plans `aggregate`. */
export const planAggregate = (draft: Draft, params: Params): AggregatePlan => {
  const { scope, sql } = planFilter(draft, paramsOf(draft, "aggregate", params, ["aggrs", ...filterKeys]))
  const outputs = aggregatesOf(draft, scope, params.aggrs)
  if (outputs.length === 0) draft.refuse("aggrs is empty")
  return { read: readOf(draft, `select ${selectList(outputs)}${sql}`, params), outputs }
}

/** Plans `group`. */
export const planGroup = (draft: Draft, params: Params): AggregatePlan => {
  paramsOf(draft, "group", params, ["by", "aggrs", "having", ...sliceKeys, ...filterKeys])
  const { scope, sql } = planFilter(draft, params)
  const by = listOf(draft, "by", params.by).map((name) => resolve(draft, scope, name))
  if (by.length === 0) draft.refuse("by is empty. Use aggregate for totals over all rows")
  const outputs = [...by, ...aggregatesOf(draft, scope, params.aggrs ?? {})]
  const clash = by.find(({ name }) => Object.hasOwn(params.aggrs ?? {}, name))
  if (clash) draft.refuse(`${show(clash.name)} is both a column in by and an aggregate`)
  const grouped: Scope = { ...scope, grouped: new Map(outputs.map((output) => [output.name, output])) }
  const having = "having" in params ? condition(draft, grouped, params.having) : undefined
  const text =
    `select ${selectList(outputs)}${sql} group by ${selectList(by)}${having ? ` having ${having}` : ""}` +
    orderClause(sortsOf(draft, grouped, params.orders)) +
    sliceClause(draft, params)
  return { read: readOf(draft, text, params), outputs }
}
