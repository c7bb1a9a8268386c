import type { Fragment, Segment } from "@effect/sql/Statement"
import { quoteDotted } from "../table/Definition.js"
import { bind } from "../values/bind.js"
import { formatJson } from "../values/json.js"
import { ValueError } from "../values/ValueError.js"
import type { Draft } from "./Draft.js"

const segmentSql = (draft: Draft, segment: Segment): string => {
  switch (segment._tag) {
    case "Literal":
      if (segment.params?.length) draft.refuse("a fragment can't number its own parameters. Use a sql`…` template")
      return segment.value
    case "Identifier":
      return quoteDotted(segment.value)
    case "Parameter":
      return draft.bind(bind(segment.value))
    case "ArrayHelper":
      return `(${segment.value.map((value) => draft.bind(bind(value))).join(", ")})`
    default:
      return segment._tag === "Custom" && segment.kind === "PgJson"
        ? draft.bind(formatJson(segment.i0))
        : draft.refuse("sql.insert and sql.update make statements, not conditions or values")
  }
}

/** A fragment's SQL with its values bound, in brackets so that an OR in it can't reach past the tenant's condition. */
export const fragmentSql = (draft: Draft, fragment: Fragment): string => {
  draft.hasFragment = true
  try {
    return `(${fragment.segments.map((segment) => segmentSql(draft, segment)).join("")})`
  } catch (error) {
    if (error instanceof ValueError) draft.refuse(`a value in a fragment can't be bound: ${error.message}`)
    throw error
  }
}
