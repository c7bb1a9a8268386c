import type { HttpRequest } from "../../HttpRequest.js"

type ForeignHeaders = Readonly<Record<string, string | ReadonlyArray<string> | undefined>>

/** Makes the changes to a request's headers that foreign middleware made to its copy of them. */
export const adoptHeaders = (request: HttpRequest, given: ForeignHeaders, passed: ForeignHeaders): void => {
  const changed = Object.keys({ ...given, ...passed }).filter((name) => given[name] !== passed[name])
  if (changed.length === 0) return
  const changes = changed.map((name) => [name.toLowerCase(), passed[name] && [passed[name]].flat().join(", ")])
  const entries = Object.entries({ ...request.headers, ...Object.fromEntries(changes) })
  Object.assign(request, { headers: Object.fromEntries(entries.filter(([, value]) => value !== undefined)) })
}
