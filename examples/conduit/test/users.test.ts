import { expect, layer } from "@effect/vitest"
import { Effect, TestClock } from "effect"
import { SignJWT, UnsecuredJWT } from "jose"
import { Conduit, holderOf, newUser, outcome, signUp, stranger } from "./harness.js"

layer(Conduit)("accounts", (it) => {
  it.effect("signing up gives the account and a token, and never the password's hash", () =>
    Effect.gen(function* () {
      const created = yield* (yield* stranger).post("/users", { user: newUser("ada") })
      const user = { username: "ada", email: "ada@example.com", bio: "", image: "", token: expect.any(String) }
      expect(outcome(created)).toEqual([201, { user }])
      expect(outcome(yield* (yield* holderOf(created.body.user.token)).get("/user"))).toEqual([200, { user }])
    }),
  )

  it.effect("logging in takes the email in any case, and answers a wrong one as it does a wrong password", () =>
    Effect.gen(function* () {
      const api = yield* signUp("bob")
      const logIn = (email, password) => Effect.map(api.post("/users/login", { user: { email, password } }), outcome)
      const refused = [401, { errors: { "email or password": ["is invalid"] } }]
      expect(yield* logIn("BOB@example.com", "correct horse")).toMatchObject([200, { user: { username: "bob" } }])
      expect(yield* logIn("bob@example.com", "wrong")).toEqual(refused)
      expect(yield* logIn("nobody@example.com", "correct horse")).toEqual(refused)
    }),
  )

  it.effect("users change only what they send", () =>
    Effect.gen(function* () {
      const api = yield* signUp("cleo")
      yield* api.put("/user", { user: { bio: "Hello", image: "https://example.com/cleo.png" } })
      yield* api.put("/user", { user: { username: "cleopatra", password: "another", image: null } })
      const { body } = yield* api.post("/users/login", { user: { email: "cleo@example.com", password: "another" } })
      expect(body.user).toMatchObject({ username: "cleopatra", bio: "Hello", image: "" })
      expect(outcome(yield* (yield* holderOf(body.user.token)).put("/user", { user: {} }))).toEqual([
        422,
        { errors: { user: ["needs at least one field"] } },
      ])
    }),
  )

  it.effect("a new password revokes every token, and other changes revoke none", () =>
    Effect.gen(function* () {
      const laptop = yield* signUp("hal")
      const phone = yield* holderOf((yield* laptop.post("/users/login", { user: newUser("hal") })).body.user.token)
      const statuses = Effect.forEach((api) => Effect.map(api.get("/user"), ({ status }) => status))
      yield* laptop.put("/user", { user: { bio: "Hello" } })
      expect(yield* statuses([laptop, phone])).toEqual([200, 200])
      const renewed = yield* holderOf((yield* laptop.put("/user", { user: { password: "another" } })).body.user.token)
      expect(yield* statuses([laptop, phone, renewed])).toEqual([401, 401, 200])
    }),
  )

  it.effect("of racing changes of password, one wins, and the others get no token", () =>
    Effect.gen(function* () {
      const change = (yield* signUp("ida")).put("/user", { user: { password: "another" } })
      const answers = yield* Effect.replicateEffect(change, 4, { concurrency: "unbounded" })
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401])
    }),
  )

  it.effect("a taken username or email is a 409, when signing up and when changing", () =>
    Effect.gen(function* () {
      yield* signUp("dan")
      const api = yield* signUp("dora")
      const taken = (field) => [409, { errors: { [field]: ["has already been taken"] } }]
      const register = (user) => Effect.map(api.post("/users", { user: { ...newUser("new"), ...user } }), outcome)
      expect(yield* register({ username: "dan" })).toEqual(taken("username"))
      expect(yield* register({ email: "DAN@example.com" })).toEqual(taken("email"))
      expect(outcome(yield* api.put("/user", { user: { username: "dan" } }))).toEqual(taken("username"))
    }),
  )

  it.effect("of racing sign-ups, one wins", () =>
    Effect.gen(function* () {
      const attempt = (yield* stranger).post("/users", { user: newUser("eve") })
      const answers = yield* Effect.replicateEffect(attempt, 8, { concurrency: "unbounded" })
      expect(answers.map(({ status }) => status).sort()).toEqual([201, ...Array(7).fill(409)])
    }),
  )

  it.effect("invalid input is a 422 that lists every field at fault", () =>
    Effect.gen(function* () {
      const answer = yield* (yield* stranger).post("/users", { user: { username: " ", email: "no" } })
      expect(outcome(answer)).toEqual([
        422,
        { errors: { username: ["can't be blank"], email: ["Expected an email address"], password: ["is missing"] } },
      ])
    }),
  )

  it.effect("a username is refused if it passes for another, or if its profile could have no URL", () =>
    Effect.gen(function* () {
      const api = yield* stranger
      const register = (username) => api.post("/users", { user: { ...newUser("gus"), username } })
      for (const username of ["ada ", "\tada", ".", ".."]) {
        expect(outcome(yield* register(username))).toEqual([422, { errors: { username: [expect.any(String)] } }])
      }
      const username = "Gus / 100% é?"
      yield* register(username)
      expect((yield* api.get(`/profiles/${encodeURIComponent(username)}`)).body).toMatchObject({
        profile: { username },
      })
    }),
  )

  it.effect("a 401 names the scheme to use", () =>
    Effect.gen(function* () {
      expect((yield* (yield* stranger).get("/user")).headers["www-authenticate"]).toBe("Token")
    }),
  )

  it.effect("a token that is missing, forged, unsigned, nobody's or expired is a 401", () =>
    Effect.gen(function* () {
      const signed = (sub, secret) =>
        Effect.promise(() => new SignJWT({ sub }).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(secret)))
      const statusWith = (token) =>
        Effect.flatMap(holderOf(token), (api) => Effect.map(api.get("/user"), ({ status }) => status))
      expect(yield* statusWith(yield* signed("1", "for development only"))).toBe(200)

      const { token } = yield* signUp("fay")
      yield* TestClock.adjust("31 days")
      const tokens = [
        undefined,
        "nonsense",
        yield* signed("1", "another secret"),
        new UnsecuredJWT({ sub: "1" }).encode(),
        yield* signed("999999", "for development only"),
        yield* signed("one", "for development only"),
        token,
      ]
      expect(yield* Effect.forEach(tokens, statusWith)).toEqual(tokens.map(() => 401))
    }),
  )
})
