import * as HttpResponse from "../HttpResponse.js"

type Value = HttpResponse.Headers[string]

const namesIn = (value: Value) => [value].flat().flatMap((line) => line.split(",").map((name) => name.trim()))

/** A `Vary` with names added to those that it has already. */
export const mergeVary = (current: Value | undefined, added: Value): Value => {
  if (current === undefined) return added
  const names = namesIn(current).filter((name) => name !== "")
  const known = new Set(names.map((name) => name.toLowerCase()))
  const missing = namesIn(added).filter((name) => !known.has(name.toLowerCase()))
  return known.has("*") ? current : [...names, ...missing].join(", ")
}

/** Adds names to a response's `Vary`. */
export const addVary = (response: HttpResponse.HttpResponse, added: Value): HttpResponse.HttpResponse =>
  HttpResponse.setHeader(response, "vary", mergeVary(response.headers["vary"], added))
