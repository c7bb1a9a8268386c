import { toJson } from "../response.js"

/** A control character, a quote, a backslash or half of a surrogate pair. */
const mayNeedEscape = /[^ !#-[\]-\ud7ff\ue000-\uffff]/

const twoDigits = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, "0"))
const dayMillis = 86_400_000
const year10000 = Date.UTC(10_000, 0)

/** `toISOString` in quotes, for a time from 1970 to 9999. V8's own takes longer than all the rest of a row. */
const timeJson = (time: number): string => {
  const days = Math.floor(time / dayMillis)
  const millis = time - days * dayMillis
  const seconds = (millis / 1000) | 0
  // Years are counted from 1 March, which puts the leap day last, and repeat in eras of 400.
  const era = ((days + 719_468) / 146_097) | 0
  const dayOfEra = days + 719_468 - era * 146_097
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0)
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0))
  const sinceMarch = ((5 * dayOfYear + 2) / 153) | 0
  const day = dayOfYear - (((153 * sinceMarch + 2) / 5) | 0) + 1
  const year = era * 400 + yearOfEra + (sinceMarch < 10 ? 0 : 1)
  const date = `${year}-${twoDigits[((sinceMarch + 2) % 12) + 1]}-${twoDigits[day]}`
  const clock = `${twoDigits[(seconds / 3600) | 0]}:${twoDigits[((seconds / 60) | 0) % 60]}:${twoDigits[seconds % 60]}`
  return `"${date}T${clock}.${((millis % 1000) / 100) | 0}${twoDigits[millis % 100]}Z"`
}

/** A plain `Date` as JSON. Undefined for anything else, and for a date that is invalid or far off. */
export const dateJson = (value: unknown): string | undefined => {
  const time = value instanceof Date && value.constructor === Date ? value.getTime() : NaN
  return time >= 0 && time < year10000 ? timeJson(time) : undefined
}

/** `toJson`, without the call into `JSON.stringify` for the common values, which costs more than writing them. */
export const scalarJson = (value: unknown): string | undefined => {
  if (typeof value === "string") return mayNeedEscape.test(value) ? JSON.stringify(value) : `"${value}"`
  if (typeof value === "number") return Number.isFinite(value) ? `${value}` : "null"
  if (typeof value === "boolean" || value === null) return `${value}`
  return typeof value === "bigint" ? `"${value}"` : (dateJson(value) ?? toJson(value))
}
