import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { captureLogs } from "../support/logs.js"
import { clientWith, friend, from, stranger } from "./harness.js"

it.scoped.each([
  [["Accept-Encoding"], "Accept-Encoding, Origin"],
  [["Accept", "Cookie"], "Accept, Cookie, Origin"],
  [["accept, origin"], "accept, origin"],
  [["X-Origin-Id"], "X-Origin-Id, Origin"],
  [["*"], "*"],
] as const)("Vary %j becomes %j, whoever asks", ([by, merged]) =>
  Effect.gen(function* () {
    const client = yield* clientWith({ origins: friend })
    for (const caller of [from(friend), from(stranger), {}]) {
      expect((yield* client.get("/vary", { ...caller, query: { by } })).headers["vary"]).toBe(merged)
    }
  }),
)

it.scoped("every kind of error carries the headers", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const client = yield* clientWith({ origins: friend })
    const responses = yield* Effect.all([
      ...["/%zz", "/forbidden", "/nowhere", "/broken", "/slow"].map((path) => client.get(path, from(friend))),
      client.delete("/", from(friend)),
      client.post("/", { ...from(friend), json: "far too long a body" }),
    ])
    expect(responses.map(({ status }) => status)).toEqual([400, 403, 404, 500, 503, 405, 413])
    for (const { headers } of responses)
      expect(headers).toMatchObject({ "access-control-allow-origin": friend, vary: "Origin" })
  }),
)
