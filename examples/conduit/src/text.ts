import { Validate } from "@varve/core"
import { Schema } from "effect"

/** Text of at most `max` characters that PostgreSQL stores as it is: no NUL, and no half of a surrogate pair. */
export const text = (max: number): Schema.Schema<string> =>
  Schema.String.pipe(
    Schema.filter((value) => !/[\0\p{Surrogate}]/u.test(value) || "holds a character that can't be stored"),
    Validate.max(max),
  )

/** Text with something in it besides white space. */
export const filledText = (max: number): Schema.Schema<string> =>
  text(max).pipe(Schema.pattern(/\S/, { message: () => "can't be blank" }))
