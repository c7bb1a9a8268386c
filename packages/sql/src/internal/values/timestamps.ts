import { ValueError } from "./ValueError.js"

const Microseconds = Symbol.for("@varve/sql/Microseconds")

/** A Date holds milliseconds. The rest rides along unseen, and counts for as long as the Date isn't changed. */
interface PreciseDate extends Date {
  readonly [Microseconds]?: { readonly time: number; readonly digits: string }
}

/** The last instant that a Date can hold. It stands for `infinity`, and its negative for `-infinity`. */
const endOfTime = 8.64e15

const pattern =
  /^(\d{4,})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d)(?:\.(\d{1,3})(\d*))?)?(?:Z|([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?( BC)?$/

const usual = /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})?[+-]\d\d$/

const dayMillis = 86_400_000

/** The days of a year that starts in March, before each month from January to December. */
const daysBefore = [306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275]

/** From 1 March of the year 0 to 1970. */
const epochDay = 719_468

/** The digit at a place, or 0 from `end` on. */
const digitAt = (text: string, at: number, end: number): number => (at < end ? text.charCodeAt(at) - 48 : 0)

const pairAt = (text: string, at: number): number => (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48

const withMicroseconds = (date: Date, digits: string): Date =>
  Object.defineProperty(date, Microseconds, { value: { time: date.getTime(), digits } })

/** Most rows hold two timestamps in this one form. Capturing their parts, and `Date.UTC`, took most of a row's time. */
const parseUsual = (text: string): Date => {
  const end = text.length - 3
  const month = pairAt(text, 5)
  const year = pairAt(text, 0) * 100 + pairAt(text, 2) - (month <= 2 ? 1 : 0)
  const leapDays = Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400)
  const day = year * 365 + leapDays + daysBefore[month - 1]! + pairAt(text, 8) - 1 - epochDay
  const hour = pairAt(text, 11) + (text[end] === "-" ? 1 : -1) * pairAt(text, end + 1)
  const millis = digitAt(text, 20, end) * 100 + digitAt(text, 21, end) * 10 + digitAt(text, 22, end)
  const date = new Date(day * dayMillis + ((hour * 60 + pairAt(text, 14)) * 60 + pairAt(text, 17)) * 1000 + millis)
  return end > 23 ? withMicroseconds(date, text.slice(23, end)) : date
}

/** Reads a `date`, `timestamp` or `timestamptz`. One with no offset is in UTC, whatever the process's time zone. */
export const parseTimestamp = (text: string): Date => (usual.test(text) ? parseUsual(text) : parseAny(text))

const parseAny = (text: string): Date => {
  const match = pattern.exec(text)
  if (match === null) return parseInfinity(text)
  const [, year, month, day, hour = 0, minute = 0, second = 0, millis = "", digits, sign, hours, minutes, seconds, bc] =
    match
  const offset =
    (Number(hours ?? 0) * 3600 + Number(minutes ?? 0) * 60 + Number(seconds ?? 0)) * (sign === "-" ? -1 : 1)
  const date = new Date(0)
  date.setUTCFullYear(bc ? 1 - Number(year) : Number(year), Number(month) - 1, Number(day))
  const time = date.setUTCHours(Number(hour), Number(minute), Number(second) - offset, Number(millis.padEnd(3, "0")))
  if (Number.isNaN(time)) throw new ValueError("it is later than any Date")
  return digits ? withMicroseconds(date, digits) : date
}

const parseInfinity = (text: string): Date => {
  if (text === "infinity") return new Date(endOfTime)
  if (text === "-infinity") return new Date(-endOfTime)
  throw new ValueError("it is not a date in the ISO style")
}

/** ISO 8601 in UTC, with the microseconds that the Date was read with. */
export const toIsoString = (date: PreciseDate): string => {
  const rest = date[Microseconds]
  return rest?.time === date.getTime() ? `${date.toISOString().slice(0, -1)}${rest.digits}Z` : date.toISOString()
}

/** Writes a Date so that a `date`, a `timestamp` and a `timestamptz` all take it as UTC. */
export const formatTimestamp = (date: Date): string => {
  const time = date.getTime()
  if (Number.isNaN(time)) throw new ValueError("it is an invalid Date")
  if (Math.abs(time) === endOfTime) return time > 0 ? "infinity" : "-infinity"
  const year = date.getUTCFullYear()
  if (year >= 1 && year <= 9999) return toIsoString(date)
  const afterYear = toIsoString(date).replace(/^[+-]?\d+/, "")
  return year > 0 ? `${year}${afterYear}` : `${String(1 - year).padStart(4, "0")}${afterYear} BC`
}

/** Writing a time costs as much as planning the rest of a write, and a busy process has many in one second. */
const latest = { second: NaN, before: "", after: "" }

/** `formatTimestamp`, for a reading of the clock. */
export const formatInstant = (time: number): string => {
  const whole = Math.trunc(time)
  const second = Math.floor(whole / 1000)
  if (second !== latest.second) {
    const [before, after] = formatTimestamp(new Date(second * 1000)).split(".000")
    if (after === undefined) return formatTimestamp(new Date(time))
    Object.assign(latest, { second, before, after })
  }
  return `${latest.before}.${String(whole - second * 1000).padStart(3, "0")}${latest.after}`
}
