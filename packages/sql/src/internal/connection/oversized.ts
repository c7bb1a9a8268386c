import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { parse } from "postgres-array"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Executor, Origin, Parameter } from "../execution/Executor.js"

/** Text that is too long, and a number that is too large: the server names no column for either. */
export type Overflow = "22001" | "22003"

const kinds: Record<
  Overflow,
  { readonly types: string; readonly exceeds: (text: string, modifier: number) => boolean }
> = {
  "22001": { types: "{varchar,bpchar}", exceeds: (text, length) => [...text.trimEnd()].length > length },
  "22003": {
    types: "{numeric}",
    exceeds: (text, modifier) => Math.abs(Number(text)) >= 10 ** ((modifier >> 16) - (modifier & 0x7ff)),
  },
}

// The catalog's modifier includes four bytes of header.
const limitedColumns = `
  SELECT attname, atttypmod - 4 FROM pg_attribute
  JOIN pg_class ON pg_class.oid = attrelid
  JOIN pg_type ON atttypid IN (pg_type.oid, typarray)
  WHERE relname = $1 AND typname = ANY ($2) AND atttypmod > 0
  ORDER BY attnum`

const parseArray = Option.liftThrowable((text: string): ReadonlyArray<string | null> => parse(text).flat(Infinity))

/** A bulk write binds each field's values as one array. */
const itemsOf = (value: Parameter): ReadonlyArray<string> => {
  if (typeof value !== "string") return []
  const items = value.startsWith("{") ? Option.getOrElse(parseArray(value), () => [value]) : [value]
  return items.filter((item) => item !== null)
}

/** The fields whose bound values don't fit their columns' declared sizes. */
export const oversizedFields = (
  catalog: Executor["execute"],
  overflow: Overflow,
  origin: Origin,
  values: ReadonlyArray<Parameter>,
): Effect.Effect<ReadonlyArray<string>, DatabaseError> => {
  const { types, exceeds } = kinds[overflow]
  const boundTo = (field: string) => values.filter((_, index) => origin.fieldOfParameter?.(index) === field)
  return Effect.map(catalog({ text: limitedColumns, values: [origin.table, types], access: "fresh" }), ({ rows }) => {
    const fields = rows.flatMap(([column, modifier]) => {
      const field = origin.fieldOfColumn(column!)
      const items = field === undefined ? [] : boundTo(field).flatMap(itemsOf)
      return items.some((item) => exceeds(item, Number(modifier))) ? [field!] : []
    })
    return [...new Set(fields)]
  })
}
