/** Copies of plain data. Every memory hit makes one, and `structuredClone` is many times slower. */

/** Anything deeper is taken for a cycle. */
const deepest = 100

/** Stands in a snapshot for a value that takes more than its prototype to copy. */
class Recipe {
  readonly make: () => unknown
  constructor(make: () => unknown) {
    this.make = make
  }
}

/** What `snapshotOf` gives if a copy could be told from the value, as for a class instance. */
export const uncopyable: unique symbol = Symbol("uncopyable")

const ofDate = (date: Date): unknown => {
  const time = date.getTime()
  // A Date from PostgreSQL carries its microseconds in a hidden property.
  const hidden = Reflect.ownKeys(date).map((key) => [key, Object.getOwnPropertyDescriptor(date, key)!] as const)
  if (hidden.length === 0) return new Date(time)
  if (hidden.some(([key]) => typeof key === "string")) return uncopyable
  return new Recipe(() => hidden.reduce((copy, [key, own]) => Object.defineProperty(copy, key, own), new Date(time)))
}

const ofFields = (shallow: object, depth: number): unknown => {
  const fields = shallow as Record<string, unknown>
  for (const key of Object.keys(fields)) {
    if ((fields[key] = snapshotOf(fields[key], depth + 1)) === uncopyable) return uncopyable
  }
  return shallow
}

const ofObject = (value: object, depth: number): unknown => {
  const snapshot = ofFields({ ...value }, depth)
  if (snapshot === uncopyable || !Object.hasOwn(value, "__proto__")) return snapshot
  // Assigning that key would set the copy's prototype.
  const entries = Object.entries(snapshot as object)
  return new Recipe(() => Object.fromEntries(entries.map(([key, field]) => [key, copyOf(field)])))
}

/** A private copy of a value, for `copyOf` alone to read. */
export const snapshotOf = (value: unknown, depth = 0): unknown => {
  if (typeof value === "function" || depth > deepest) return uncopyable
  if (typeof value !== "object" || value === null) return value
  switch (Object.getPrototypeOf(value)) {
    case Object.prototype:
      return Reflect.ownKeys(value).length === Object.keys(value).length ? ofObject(value, depth) : uncopyable
    case Array.prototype:
      // Any key after `length` is a field of its own, which `slice` would drop.
      if (Reflect.ownKeys(value).at(-1) !== "length") return uncopyable
      return ofFields((value as ReadonlyArray<unknown>).slice(), depth)
    case Date.prototype:
      return ofDate(value as Date)
    case Uint8Array.prototype:
    case Buffer.prototype: {
      // Buffer's own `slice` would share its bytes.
      const bytes = Uint8Array.prototype.slice.call(value)
      return new Recipe(() => Uint8Array.prototype.slice.call(bytes))
    }
    default:
      return uncopyable
  }
}

/** A new copy of the value that a snapshot was taken of. */
export const copyOf = (snapshot: unknown): unknown => {
  if (typeof snapshot !== "object" || snapshot === null) return snapshot
  if (snapshot instanceof Date) return new Date(snapshot.getTime())
  if (Array.isArray(snapshot)) return snapshot.map(copyOf)
  if (snapshot instanceof Recipe) return snapshot.make()
  // V8 gives a spread's result a new hidden class each time that a field is added to it, as a relation is to a row.
  const copy = Object.assign({}, snapshot) as Record<string, unknown>
  for (const key in copy) {
    const field = copy[key]
    if (typeof field === "object" && field !== null && Object.hasOwn(copy, key)) copy[key] = copyOf(field)
  }
  return copy
}
