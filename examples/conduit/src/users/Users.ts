import type { DatabaseError } from "@varve/sql"
import { Array, Effect, Option } from "effect"
import { invalidToken, Taken, Unauthorized } from "../errors.js"
import { Passwords } from "./Passwords.js"
import type { Credentials, NewUser, UserChanges } from "./schemas.js"
import { type User, UserModel } from "./tables.js"
import { Tokens } from "./Tokens.js"

// The unique indexes decide, since a look before the write would let two racing requests both through.
const taken = ({ fields }: DatabaseError.UniqueViolation) => new Taken({ field: fields.join() })

/** Accounts: signing up, logging in, and changing one's own details. */
export class Users extends Effect.Service<Users>()("conduit/Users", {
  accessors: true,
  effect: Effect.gen(function* () {
    const passwords = yield* Passwords
    const tokens = yield* Tokens

    const withToken = (user: User) => Effect.map(tokens.issue(user), (token) => ({ ...user, token }))

    const register = Effect.fnUntraced(
      function* ({ password, ...details }: NewUser) {
        const user = yield* UserModel.insert({ ...details, passwordHash: yield* passwords.hash(password) })
        return yield* withToken(user)
      },
      Effect.catchTag("UniqueViolation", taken),
    )

    const logIn = Effect.fnUntraced(function* ({ email, password }: Credentials) {
      const user = Option.getOrUndefined(yield* UserModel.get({ email }))
      if ((yield* passwords.matches(password, user?.passwordHash)) && user) return yield* withToken(user)
      return yield* new Unauthorized({ field: "email or password", message: "is invalid" })
    })

    const authenticate = Effect.fnUntraced(function* (token: string) {
      const { id, tokenGeneration } = yield* tokens.read(token)
      const user = Option.getOrUndefined(yield* UserModel.get({ id }))
      return user?.tokenGeneration === tokenGeneration ? { ...user, token } : yield* invalidToken()
    })

    const update = Effect.fnUntraced(
      function* ({ id, tokenGeneration }: User, { password, ...details }: UserChanges) {
        const secrets = password && {
          passwordHash: yield* passwords.hash(password),
          tokenGeneration: tokenGeneration + 1,
        }
        // The generation is a guard, so that a token which has just been revoked can't be swapped for a new one.
        const changed = yield* UserModel.update({ id, tokenGeneration }, { ...details, ...secrets })
        return yield* withToken(yield* Effect.mapError(Array.head(changed), invalidToken))
      },
      Effect.catchTag("UniqueViolation", taken),
    )

    return { register, logIn, authenticate, update }
  }),
}) {}
