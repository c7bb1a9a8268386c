import * as Exit from "effect/Exit"
import { UnreadableValue } from "../../ModelError.js"
import type { Result } from "../execution/Executor.js"
import { ValueError } from "../values/ValueError.js"
import type { Codec } from "./Codec.js"

/** A row while it is being put together. */
export type Row = Record<string, unknown>

/** One column of a result, and the property that it becomes. */
export interface Output {
  readonly name: string
  readonly codec: Codec
}

/** Reads the first columns of a result as rows. Any further ones are the caller's. */
export const decodeRows = (
  table: string,
  outputs: ReadonlyArray<Output>,
  { rows, fields }: Result,
): Exit.Exit<Array<Row>, UnreadableValue> => {
  // Every row that is read passes through here, so it is plain loops under one `try`.
  let i = 0
  try {
    return Exit.succeed(
      rows.map((texts) => {
        const row: Row = {}
        for (i = 0; i < outputs.length; i++) {
          const { name, codec } = outputs[i]!
          row[name] = codec.read(texts[i] ?? null, fields[i]!.dataTypeID)
        }
        return row
      }),
    )
  } catch (cause) {
    const reason = cause instanceof ValueError ? cause.message : "the column's type doesn't suit its schema"
    return Exit.fail(new UnreadableValue({ table, field: outputs[i]!.name, reason, cause }))
  }
}
