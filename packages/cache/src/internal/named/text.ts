import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Predicate from "effect/Predicate"
import * as Redacted from "effect/Redacted"
import { randomUUID } from "node:crypto"
import { deserialize, serialize } from "node:v8"
import { digestOf } from "../../plumbing/Entry.js"
import { snapshotOf, uncopyable } from "../copy.js"

const survivesJson = (value: unknown): boolean => {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0)
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean"
  if (value === null) return true
  if (Array.isArray(value)) return Array.from(value).every(survivesJson)
  return Object.getPrototypeOf(value) === Object.prototype && Object.values(value).every(survivesJson)
}

/** An encoded value as text: JSON if that loses nothing, and otherwise V8's own format. Throws if neither will do. */
export const toText = (encoded: unknown): string => {
  if (snapshotOf(encoded) === uncopyable) throw new Error("its encoded form is not plain data")
  return survivesJson(encoded) ? JSON.stringify(encoded) : `~${serialize(encoded).toString("base64")}`
}

/** Undoes `toText`. Throws for any other text. */
export const fromText = (text: string): unknown =>
  text.startsWith("~") ? deserialize(Buffer.from(text.slice(1), "base64")) : JSON.parse(text)

/** An instance whose state is all out of sight, as that of a RegExp or of a class with only private fields is. */
const isOpaque = (key: object): boolean => {
  const prototype: unknown = Object.getPrototypeOf(key)
  return prototype !== Object.prototype && prototype !== null && !Equal.isEqual(key) && Object.keys(key).length === 0
}

/** For a key that can't be told from others. It matches nothing, so it is always a miss. */
const unmatched = () => `?${randomUUID()}`

const canonical = (key: unknown): string => {
  if (typeof key === "string") return JSON.stringify(key)
  if (typeof key === "bigint") return `${key}n`
  if (typeof key === "function") return unmatched()
  if (typeof key !== "object" || key === null) return String(key)
  if (key instanceof Date) return `@${key.getTime()}`
  // Every secret has the same JSON, and its value must not show in Redis.
  if (Redacted.isRedacted(key)) return `#${digestOf(canonical(Redacted.value(key)))}`
  // An Option or an Either is iterable only for `yield*`, which tells nothing of what it holds.
  if (Effect.isEffect(key)) return `${canonical(Reflect.get(key, "_tag"))}${canonicalFields(key)}`
  // Its JSON leaves out the zone.
  if (DateTime.isDateTime(key) && DateTime.isZoned(key)) return `@${key.epochMillis}${canonical(key.zone)}`
  if (Predicate.isIterable(key)) return `[${Array.from(key, canonical).join()}]`
  if (Predicate.hasProperty(key, "toJSON") && Predicate.isFunction(key.toJSON)) return canonical(key.toJSON())
  return isOpaque(key) ? unmatched() : canonicalFields(key)
}

const canonicalFields = (key: object): string => {
  const fields = Object.entries(key).filter(([, value]) => value !== undefined)
  return `{${fields
    .map(([name, value]) => `${JSON.stringify(name)}:${canonical(value)}`)
    .sort()
    .join()}}`
}

/** An encoded key as short text, whatever the order of its fields. */
export const keyText = (encoded: unknown): string => {
  const text = canonical(encoded)
  return text.length > 200 ? `#${digestOf(text)}` : text
}
