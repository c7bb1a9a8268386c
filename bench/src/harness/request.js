// Single requests, for the checks that are not timed.
import { Effect } from "effect"

/** A request as rows write it, `{ method?, path, headers?, json? }`, as it is sent. */
export const toWire = ({ method = "GET", path, headers = {}, json }) =>
  json === undefined
    ? { method, path, headers }
    : { method, path, headers: { ...headers, "content-type": "application/json" }, body: JSON.stringify(json) }

/** What must agree between servers. Each words its refusals in its own way, so only their status counts. */
export const send = (port, request) =>
  Effect.promise(async (signal) => {
    const { path, ...init } = toWire(request)
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { ...init, signal })
    const text = await response.text()
    return {
      status: response.status,
      allowedOrigin: response.headers.get("access-control-allow-origin"),
      body: response.ok && text ? JSON.parse(text) : undefined,
    }
  })
