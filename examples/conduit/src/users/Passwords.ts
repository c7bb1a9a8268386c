import { Effect, Redacted } from "effect"
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto"

/** One of OWASP's settings for scrypt, with 16 MiB a hash. Each hash records its own, so these can be raised. */
const cost = { N: 2 ** 14, r: 8, p: 5 }

const derive = (password: Redacted.Redacted, salt: Buffer, { N, r, p }: typeof cost) =>
  Effect.async<Buffer>((resume) =>
    scrypt(Redacted.value(password).normalize(), salt, 32, { N, r, p, maxmem: 256 * N * r }, (error, key) =>
      resume(error ? Effect.die(error) : Effect.succeed(key)),
    ),
  )

const hash = Effect.fnUntraced(function* (password: Redacted.Redacted) {
  const salt = randomBytes(16)
  const key = yield* derive(password, salt, cost)
  return ["scrypt", cost.N, cost.r, cost.p, salt.toString("hex"), key.toString("hex")].join(":")
})

const matches = Effect.fnUntraced(function* (password: Redacted.Redacted, stored: string | undefined) {
  const [, N, r, p, salt, key] = stored?.split(":") ?? []
  // With no hash to check, it takes as long all the same, so that timing doesn't tell who has an account.
  if (salt === undefined || key === undefined) return yield* Effect.as(hash(password), false)
  const derived = yield* derive(password, Buffer.from(salt, "hex"), { N: Number(N), r: Number(r), p: Number(p) })
  return timingSafeEqual(derived, Buffer.from(key, "hex"))
})

/** Hashes and checks passwords. */
export class Passwords extends Effect.Service<Passwords>()("conduit/Passwords", { succeed: { hash, matches } }) {}
