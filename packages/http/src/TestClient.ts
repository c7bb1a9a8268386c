/**
 * Calls an app in process, with no socket, through all its middleware and limits.
 *
 * @example
 * ```ts
 * import { App, Route, TestClient } from "@varve/http"
 * import { Effect } from "effect"
 *
 * const test = Effect.gen(function* () {
 *   const client = yield* TestClient.make(App.make([Route.get("/ping", () => Effect.succeed("pong"))]))
 *   const { status, body } = yield* client.get("/ping") // 200, "pong"
 * })
 * ```
 */
import * as Effect from "effect/Effect"
import * as Record from "effect/Record"
import type * as Scope from "effect/Scope"
import * as App from "./App.js"
import type { InvalidApp } from "./StartError.js"

/** What to send besides the method and path. */
export interface Options {
  /** Added to the path's own query. A list repeats its key. */
  readonly query?: Readonly<Record<string, string | number | boolean | ReadonlyArray<string | number | boolean>>>
  readonly headers?: Readonly<Record<string, string>>
  /** A body to send as JSON. */
  readonly json?: unknown
  /** Any other body: text, bytes, `URLSearchParams`, `FormData` or a stream. */
  readonly body?: NonNullable<RequestInit["body"]> | Uint8Array
}

/** An answer, read to its end. */
export interface TestResponse {
  readonly status: number
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  /** The `set-cookie` lines. */
  readonly cookies: ReadonlyArray<string>
  /** Parsed if it is JSON, undefined if it is empty, and otherwise text. */
  readonly body: unknown
  readonly text: string
  readonly bytes: Uint8Array
}

/** Sends a request. Interrupting it is a client that leaves. */
export type Send = (path: string, options?: Options) => Effect.Effect<TestResponse>

/** A client. It follows no redirects, and keeps no cookies. */
export interface TestClient extends Readonly<
  Record<"get" | "head" | "post" | "put" | "patch" | "delete" | "options", Send>
> {
  /** Gives the Web response as soon as it begins, to read a stream from. The client leaves when the Scope closes. */
  readonly open: (method: string, path: string, options?: Options) => Effect.Effect<Response, never, Scope.Scope>
  /** A client that also sends these headers, such as a tenant or a token. A call's own headers replace them. */
  readonly withHeaders: (headers: Readonly<Record<string, string>>) => TestClient
}

const read = async (response: Response): Promise<TestResponse> => {
  const bytes = new Uint8Array(await response.arrayBuffer())
  const text = new TextDecoder().decode(bytes)
  const headers = Object.fromEntries(response.headers)
  const isJson = /^[^;]*[/+]json\s*(;|$)/.test(headers["content-type"] ?? "")
  const body: unknown = text === "" ? undefined : isJson ? JSON.parse(text) : text
  return { status: response.status, headers, cookies: response.headers.getSetCookie(), body, text, bytes }
}

type Open = TestClient["open"]

const opening = (fetch: (request: Request) => Promise<Response>, origin: string): Open =>
  Effect.fnUntraced(function* (method, path, options = {}) {
    const url = new URL(origin + path)
    for (const [key, values] of Object.entries(options.query ?? {})) {
      for (const value of [values].flat()) url.searchParams.append(key, String(value))
    }
    const headers = new Headers(options.headers)
    if (options.json !== undefined && !headers.has("content-type")) headers.set("content-type", "application/json")
    const body = options.json === undefined ? options.body : JSON.stringify(options.json)
    const leaving = new AbortController()
    const init = { method, headers, body, signal: leaving.signal, redirect: "manual", duplex: "half" }
    // The finalizer holds the request, whose signal would stop following the controller if it were collected.
    const request = yield* Effect.acquireRelease(
      Effect.sync(() => new Request(url, init as RequestInit)),
      (request) => Effect.sync(() => request.signal.aborted || leaving.abort()),
    )
    return yield* Effect.promise(() => fetch(request))
  })

// Names are lowered so that two spellings of one replace each other, where `Headers` would join their values.
const lowered = (headers: Options["headers"] = {}) => Record.mapKeys(headers, (name) => name.toLowerCase())

const clientOn = (open: Open): TestClient => {
  const send =
    (method: string): Send =>
    (path, options) =>
      Effect.scoped(Effect.flatMap(open(method, path, options), (response) => Effect.promise(() => read(response))))
  return {
    open,
    withHeaders: (headers) =>
      clientOn((method, path, options) =>
        open(method, path, { ...options, headers: { ...lowered(headers), ...lowered(options?.headers) } }),
      ),
    get: send("GET"),
    head: send("HEAD"),
    post: send("POST"),
    put: send("PUT"),
    patch: send("PATCH"),
    delete: send("DELETE"),
    options: send("OPTIONS"),
  }
}

/** The same client over any `fetch`, such as the global one with a running server's URL. */
export const fromFetch = (fetch: (request: Request) => Promise<Response>, origin = "http://localhost"): TestClient =>
  clientOn(opening(fetch, origin))

/** Builds an app with the services at hand, `TestClock` included. Its requests come from `127.0.0.1`. */
export const make = <R>(
  app: App.App<R>,
  options?: App.ServeOptions,
): Effect.Effect<TestClient, InvalidApp, R | Scope.Scope> =>
  Effect.map(App.toFetch(app, options), (fetch) =>
    fromFetch((request) => fetch(request, { remoteAddress: "127.0.0.1" })),
  )
