import { describe, expect, it } from "@effect/vitest"
import type { Cors, TestClient } from "@varve/http"
import { Context, Effect } from "effect"
import { captureLogs } from "../support/logs.js"
import { clientWith, corsOf, friend, from, stranger } from "./harness.js"

const allows = (client: TestClient.TestClient, origin: string) =>
  Effect.map(client.get("/", from(origin)), ({ headers }) => headers["access-control-allow-origin"] === origin)

describe("origins", () => {
  it.scoped("as text match exactly, and a refused request goes on without the headers", () =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: [friend, "capacitor://localhost"], credentials: true })
      expect([yield* allows(client, friend), yield* allows(client, "capacitor://localhost")]).toEqual([true, true])
      for (const origin of [`${friend}.other.test`, `${friend}:8443`, "http://app.example.com", ""]) {
        const response = yield* client.get("/", from(origin))
        expect([response.body, corsOf(response)]).toEqual(["hello", {}])
      }
    }),
  )

  it.scoped.each(["", "g", "y"])("as a pattern with the flags '%s' match every time", (flags) =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: [new RegExp("^https://app\\.example\\.com$", flags)] })
      const verdicts = yield* Effect.forEach([friend, friend, friend, stranger], (origin) => allows(client, origin))
      expect(verdicts).toEqual([true, true, true, false])
    }),
  )

  it.scoped("can be decided by a function, which may use services", () =>
    Effect.gen(function* () {
      const Friend = Context.GenericTag<string>("Friend")
      const plain = yield* clientWith({ origins: (origin) => origin === friend })
      const effectful = yield* clientWith({
        origins: (origin) => Effect.map(Friend, (known) => known === origin),
      }).pipe(Effect.provideService(Friend, friend))
      for (const client of [plain, effectful]) {
        expect([yield* allows(client, friend), yield* allows(client, stranger)]).toEqual([true, false])
      }
    }),
  )

  it.scoped("are refused, with a line in the log, when the function fails", () =>
    Effect.gen(function* () {
      const lines = yield* captureLogs
      const client = yield* clientWith({ origins: () => Effect.fail("down") })
      const response = yield* client.get("/", from(friend))
      expect([response.body, corsOf(response)]).toEqual(["hello", {}])
      expect(lines).toMatchObject([{ level: "ERROR", cause: expect.stringContaining("down") }])
    }),
  )

  it.scoped("include null only by option, whatever a pattern or a function says", () =>
    Effect.gen(function* () {
      for (const origins of [/.*/, () => true])
        expect(yield* allows(yield* clientWith({ origins }), "null")).toBe(false)
      expect(yield* allows(yield* clientWith({ origins: friend, nullOrigin: true }), "null")).toBe(true)
    }),
  )

  it.scoped("as * give everyone the same answer, with no Vary", () =>
    Effect.gen(function* () {
      const client = yield* clientWith({ origins: "*" })
      for (const response of yield* Effect.all([client.get("/", from(stranger)), client.get("/")])) {
        expect([corsOf(response), response.headers["vary"]]).toEqual([
          { "access-control-allow-origin": "*" },
          undefined,
        ])
      }
    }),
  )
})

it.scoped.each<readonly [Cors.Options, string]>([
  [{ origins: "*", credentials: true }, 'credentials cannot go with the origin "*"'],
  [{ origins: [friend, "*"], credentials: true }, 'credentials cannot go with the origin "*"'],
  [{ origins: friend, headers: ["*"], credentials: true }, 'credentials cannot go with "*" in headers'],
  [{ origins: [] }, "origins is required"],
  [{} as Cors.Options, "origins is required"],
  [{ origins: `${friend}/` }, `as "${friend}"`],
  [{ origins: "https://APP.example.com:443" }, `as "${friend}"`],
  [{ origins: "localhost:3000" }, "is not an origin"],
  [{ origins: "https://*.example.com" }, "Use a regular expression"],
  [{ origins: "null" }, "set nullOrigin"],
  [{ origins: friend, exposedHeaders: ["X-A\r\nX-B"] }, "is not one name"],
])("start-up fails, case %#", ([options, message]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(clientWith(options))
    expect(error).toMatchObject({ _tag: "InvalidApp", message: expect.stringContaining(message) })
  }),
)
