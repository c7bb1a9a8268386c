/** Stands for text that is not of the kind that was asked for. */
export const uncastable: unique symbol = Symbol("uncastable")

const decimal = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

/** Decimal notation only: `Number` alone would take `""`, `0x10` and `Infinity`. */
export const toNumber = (text: string): number | typeof uncastable => {
  const value = decimal.test(text) ? Number(text) : NaN
  return Number.isFinite(value) ? value : uncastable
}

const booleans = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }))

/** `true`, `false`, `1` or `0`, in any case. */
export const toBoolean = (text: string): boolean | typeof uncastable => booleans.get(text.toLowerCase()) ?? uncastable

/** Decimal digits, and not so many that reading them would hold the process up. */
export const toBigInt = (text: string): bigint | typeof uncastable =>
  /^[+-]?\d{1,4096}$/.test(text) ? BigInt(text) : uncastable

const iso8601 = /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d(?::?\d\d)?)?)?$/i

/**
 * ISO 8601, in UTC unless it names an offset, or a date as HTTP headers write it. `Date` alone would take `"1"` and
 * 30 February, and use local time.
 */
export const toDate = (text: string): Date | typeof uncastable => {
  if (text.endsWith(" GMT") && new Date(text).toUTCString() === text) return new Date(text)
  const [, day, time = "00:00", offset = "Z"] = iso8601.exec(text) ?? []
  if (day === undefined || !new Date(day).toJSON()?.startsWith(day)) return uncastable
  const date = new Date(`${day}T${time}${offset.length === 3 ? `${offset}:00` : offset}`)
  return Number.isNaN(date.getTime()) ? uncastable : date
}
