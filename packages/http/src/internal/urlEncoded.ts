import type { Fields } from "../HttpRequest.js"

/** The fields of an empty query. */
export const noFields: Fields = Object.freeze(Object.create(null))

/** Adds a value under its key, or under `key` if that is written `key[]`. */
export const addField = <A>(fields: Record<string, A | Array<A>>, key: string, value: A): void => {
  const isList = key.endsWith("[]")
  const name = isList ? key.slice(0, -2) : key
  const known = fields[name]
  if (known === undefined) fields[name] = isList ? [value] : value
  else if (Array.isArray(known)) known.push(value)
  else fields[name] = [known, value]
}

/**
 * Parses a query or a form, into an object with no prototype so that any key is just a key. It throws where
 * `URLSearchParams` would put replacement characters.
 */
export const parseUrlEncoded = (text: string, unescape: (text: string) => string = decodeURIComponent): Fields => {
  const decode = (part: string) => {
    const spaced = part.includes("+") ? part.replaceAll("+", " ") : part
    return spaced.includes("%") ? unescape(spaced) : spaced
  }
  const fields: Record<string, string | Array<string>> = Object.create(null)
  for (const pair of text.split("&")) {
    if (pair === "") continue
    const equals = pair.indexOf("=")
    if (equals === -1) addField(fields, decode(pair), "")
    else addField(fields, decode(pair.slice(0, equals)), decode(pair.slice(equals + 1)))
  }
  return fields
}
