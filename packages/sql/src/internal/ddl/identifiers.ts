import { createHash } from "node:crypto"
import { InvalidName } from "../../MigrationError.js"
import { quote as quoteAny } from "../table/Definition.js"

const maxBytes = 63

/** A name, quoted. It throws `InvalidName`, which the step that it is part of turns into a failure. */
export const quote = (identifier: string): string => {
  if (identifier === "" || identifier.includes("\0") || Buffer.byteLength(identifier) > maxBytes) {
    throw new InvalidName({ identifier, reason: `Use 1 to ${maxBytes} bytes, none of them zero.` })
  }
  return quoteAny(identifier)
}

/** The column of a field: its name in snake_case (`imageURL` gives `image_url`), or what stands between its double quotes. */
export const columnName = (field: string): string =>
  /^"(.*)"$/s.exec(field)?.[1] ?? field.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase()

/** The column of a field, quoted. */
export const quoteColumn = (field: string): string => quote(columnName(field))

/** Splits `"schema.table"` at its first dot. */
export const splitName = (relation: string): { readonly schema: string | undefined; readonly name: string } => {
  const dot = relation.indexOf(".")
  return { schema: dot < 0 ? undefined : relation.slice(0, dot), name: relation.slice(dot + 1) }
}

/** Something that lives in the same schema as `relation`, such as one of its indexes, quoted. */
export const quoteBeside = (relation: string, name: string): string => {
  const { schema } = splitName(relation)
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`
}

/** A table or a view, quoted. */
export const quoteRelation = (relation: string): string => quoteBeside(relation, splitName(relation).name)

/** The name that a relation is renamed to, quoted. It may repeat the relation's schema, but a rename can't change that. */
export const quoteNewName = (relation: string, to: string): string => {
  const { schema, name } = splitName(to)
  const own = splitName(relation).schema
  if (schema === undefined || schema === own) return quote(name)
  throw new InvalidName({
    identifier: to,
    reason: `A rename keeps "${relation}" in its schema, so leave "${schema}." out.`,
  })
}

/** `posts_author_id_fkey` and the like. One that is too long ends in a hash, since cutting alone could make twins. */
export const generatedName = (table: string, fields: ReadonlyArray<string>, suffix: string): string => {
  const name = [splitName(table).name, ...fields.map(columnName), suffix].join("_")
  if (Buffer.byteLength(name) <= maxBytes) return name
  const ending = `_${createHash("sha256").update(name).digest("hex").slice(0, 8)}_${suffix}`
  const { read } = new TextEncoder().encodeInto(name, new Uint8Array(maxBytes - ending.length))
  return name.slice(0, read) + ending
}
