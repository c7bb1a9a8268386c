import * as HttpResponse from "../HttpResponse.js"

const namesIn = (value: HttpResponse.Headers[string]) =>
  [value].flat().flatMap((line) => line.split(",").map((name) => name.trim()))

/** Adds names to those that a response's `Vary` has already. */
export const addVary = (
  response: HttpResponse.HttpResponse,
  added: HttpResponse.Headers[string],
): HttpResponse.HttpResponse => {
  const current = response.headers["vary"]
  if (current === undefined) return HttpResponse.setHeader(response, "vary", added)
  const names = namesIn(current).filter((name) => name !== "")
  const known = new Set(names.map((name) => name.toLowerCase()))
  const missing = namesIn(added).filter((name) => !known.has(name.toLowerCase()))
  return known.has("*") ? response : HttpResponse.setHeader(response, "vary", [...names, ...missing].join(", "))
}
