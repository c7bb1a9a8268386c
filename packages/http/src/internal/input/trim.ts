import { setOwn } from "./fields.js"

const isPlainObject = (value: unknown): value is Readonly<Record<string, unknown>> => {
  if (typeof value !== "object" || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** A copy in which all text is trimmed. What is neither an array nor a plain object, such as an upload, is kept. */
export const trimAll = (value: unknown): unknown => {
  if (typeof value === "string") return value.trim()
  if (Array.isArray(value)) return value.map(trimAll)
  if (!isPlainObject(value)) return value
  const trimmed: Record<string, unknown> = {}
  for (const key of Object.keys(value)) setOwn(trimmed, key, trimAll(value[key]))
  return trimmed
}
