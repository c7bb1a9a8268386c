import { expect, it } from "@effect/vitest"
import { Effect, Redacted } from "effect"
import { Passwords } from "../src/users/Passwords.js"

it.effect("passwords are salted scrypt hashes, and an account without one matches nothing", () =>
  Effect.gen(function* () {
    const { hash, matches } = yield* Passwords
    const password = Redacted.make("caf\u00e9")
    const stored = yield* hash(password)
    expect(stored).toMatch(/^scrypt:16384:8:5:[\da-f]{32}:[\da-f]{64}$/)
    expect(yield* hash(password)).not.toBe(stored)
    expect(yield* matches(Redacted.make("cafe\u0301"), stored)).toBe(true)
    expect(yield* matches(Redacted.make("cafe"), stored)).toBe(false)
    expect(yield* matches(Redacted.make(""), "")).toBe(false)
  }).pipe(Effect.provide(Passwords.Default)),
)
