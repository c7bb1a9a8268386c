import { Mode } from "@varve/core"
import { Config, DateTime, Effect, Redacted, Schema } from "effect"
import { jwtVerify, SignJWT } from "jose"
import { createSecretKey } from "node:crypto"
import { invalidToken } from "../errors.js"
import type { User } from "./tables.js"

const secret = Effect.flatMap(Mode.config, (mode) => {
  const configured = Config.nonEmptyString("JWT_SECRET")
  return Config.redacted(mode === "prod" ? configured : Config.withDefault(configured, "for development only"))
})

const decodeClaims = Schema.decodeUnknown(
  Schema.Struct({
    sub: Schema.compose(Schema.NumberFromString, Schema.Int),
    gen: Schema.optionalWith(Schema.Int, { default: () => 0 }),
  }),
)

/** Issues and checks the tokens that say who a caller is. */
export class Tokens extends Effect.Service<Tokens>()("conduit/Tokens", {
  effect: Effect.gen(function* () {
    const key = createSecretKey(Redacted.value(yield* secret), "utf8")

    const issue = Effect.fnUntraced(function* ({ id, tokenGeneration }: User) {
      const expiry = DateTime.toDate(DateTime.add(yield* DateTime.now, { days: 30 }))
      const token = new SignJWT({ sub: String(id), gen: tokenGeneration })
        .setProtectedHeader({ alg: "HS256" })
        .setExpirationTime(expiry)
      return yield* Effect.promise(() => token.sign(key))
    })

    const read = Effect.fnUntraced(function* (token: string) {
      const currentDate = yield* DateTime.nowAsDate
      const { payload } = yield* Effect.tryPromise({
        try: () => jwtVerify(token, key, { algorithms: ["HS256"], currentDate }),
        catch: invalidToken,
      })
      const { sub, gen } = yield* Effect.mapError(decodeClaims(payload), invalidToken)
      return { id: sub, tokenGeneration: gen }
    })

    return { issue, read }
  }),
}) {}
