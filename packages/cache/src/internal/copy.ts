/** Makes a new copy of one value each time. */
export type Copier = () => unknown

/** Anything deeper is taken for a cycle. */
const deepest = 100

const ofDate = (date: Date): Copier | undefined => {
  const time = date.getTime()
  if (Reflect.ownKeys(date).length === 0) return () => new Date(time)
  // A Date from PostgreSQL carries its microseconds in a hidden property.
  const hidden = Object.getOwnPropertyDescriptors(date)
  return Object.keys(hidden).length > 0 ? undefined : () => Object.defineProperties(new Date(time), hidden)
}

const ofFields = (value: object, depth: number): Copier | undefined => {
  const shallow = Array.isArray(value) ? value.slice() : { ...value }
  const nested: Array<readonly [string, Copier]> = []
  for (const [key, field] of Object.entries(value)) {
    if (Object(field) !== field) continue
    const copier = copierOf(field, depth + 1)
    if (copier === undefined) return undefined
    nested.push([key, copier])
    Reflect.set(shallow, key, null)
  }
  const fill = (copy: object) => {
    for (const [key, copier] of nested) (copy as Record<string, unknown>)[key] = copier()
    return copy
  }
  return Array.isArray(shallow) ? () => fill(shallow.slice()) : () => fill({ ...shallow })
}

/**
 * Takes a snapshot of plain data, and works out once how to copy it: every memory hit makes a copy, and
 * `structuredClone` is many times slower. Undefined if a copy could be told from the value, as for a class instance.
 */
export const copierOf = (value: unknown, depth = 0): Copier | undefined => {
  if (Object(value) !== value) return () => value
  if (depth > deepest) return undefined
  const object = value as object
  switch (Object.getPrototypeOf(object)) {
    case Object.prototype:
      return Reflect.ownKeys(object).length === Object.keys(object).length ? ofFields(object, depth) : undefined
    case Array.prototype:
      return ofFields(object, depth)
    case Date.prototype:
      return ofDate(object as Date)
    case Uint8Array.prototype:
    case Buffer.prototype: {
      // Buffer's own `slice` would share its bytes.
      const bytes = Uint8Array.prototype.slice.call(object)
      return () => Uint8Array.prototype.slice.call(bytes)
    }
    default:
      return undefined
  }
}
