import { escapeLiteral } from "pg"

/** Text as an SQL literal. DDL takes no parameters, so a default has to be written into its statement. */
export const literal = (text: string): string => escapeLiteral(text).trimStart()

/** A date or an instant as PostgreSQL reads it, whatever the time zone of either side. */
export const timeText = (value: Date | string): string => (typeof value === "string" ? value : value.toISOString())

/** Bytes in PostgreSQL's hex format. */
export const bytesText = (bytes: Uint8Array): string => `\\x${Buffer.from(bytes).toString("hex")}`

/** An array, from the text of its items, which are `nested` if they are arrays themselves. */
export const arrayText = (items: ReadonlyArray<string>, nested: boolean): string =>
  `{${items.map((item) => (nested ? item : `"${item.replace(/["\\]/g, "\\$&")}"`)).join(",")}}`
