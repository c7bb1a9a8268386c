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

const usual = /^[1-9]\d{3}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,3})?[+-]\d\d$/

const digitsAt = (text: string, start: number, end: number): number => {
  let number = 0
  for (let i = start; i < end; i++) number = number * 10 + text.charCodeAt(i) - 48
  return number
}

/** Most rows hold two timestamps in this one form, and capturing their parts took most of the time spent on a row. */
const parseUsual = (text: string): Date => {
  const end = text.length - 3
  return new Date(
    Date.UTC(
      digitsAt(text, 0, 4),
      digitsAt(text, 5, 7) - 1,
      digitsAt(text, 8, 10),
      digitsAt(text, 11, 13) - Number(text.slice(end)),
      digitsAt(text, 14, 16),
      digitsAt(text, 17, 19),
      digitsAt(text, 20, end) * 10 ** (23 - end),
    ),
  )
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
  return digits ? Object.defineProperty(date, Microseconds, { value: { time, digits } }) : date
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
