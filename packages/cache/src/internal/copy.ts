/** Whether `copy` gives something that can't be told from the value. */
export const isCopyable = (value: unknown): boolean => {
  if (typeof value !== "object" || value === null) return typeof value !== "function"
  switch (Object.getPrototypeOf(value)) {
    case Object.prototype:
      return Reflect.ownKeys(value).length === Object.keys(value).length && Object.values(value).every(isCopyable)
    case Array.prototype:
      return (value as ReadonlyArray<unknown>).every(isCopyable)
    case Date.prototype:
      return Reflect.ownKeys(value).length === 0
    case Uint8Array.prototype:
    case Buffer.prototype:
      return true
    default:
      return false
  }
}

/** A deep copy of plain data. Every memory hit makes one, and `structuredClone` is many times slower. */
export const copy = (value: unknown): unknown => {
  if (typeof value !== "object" || value === null) return value
  if (value instanceof Date) return new Date(value.getTime())
  if (Array.isArray(value)) return value.map(copy)
  if (value instanceof Uint8Array) return Uint8Array.prototype.slice.call(value)
  const result: Record<string, unknown> = { ...value }
  for (const key in result) {
    const field = result[key]
    if (typeof field === "object" && field !== null) result[key] = copy(field)
  }
  return result
}
