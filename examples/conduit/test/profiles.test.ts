import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import { Conduit, holderOf, outcome, signUp, stranger } from "./harness.js"

const ada = (following) => [200, { profile: { username: "ada", bio: "", image: "", following } }]

layer(Conduit)("profiles", (it) => {
  it.effect("a follow shows to the follower alone, and can be repeated and undone", () =>
    Effect.gen(function* () {
      const [self, fan] = yield* Effect.forEach(["ada", "fan"], signUp)
      expect(outcome(yield* fan.get("/profiles/ada"))).toEqual(ada(false))
      expect(outcome(yield* fan.post("/profiles/ada/follow"))).toEqual(ada(true))
      expect(outcome(yield* fan.post("/profiles/ada/follow"))).toEqual(ada(true))

      const looks = [fan, self, yield* stranger].map((api) => Effect.map(api.get("/profiles/ada"), outcome))
      expect(yield* Effect.all(looks, { concurrency: "unbounded" })).toEqual([ada(true), ada(false), ada(false)])

      expect(outcome(yield* fan.delete("/profiles/ada/follow"))).toEqual(ada(false))
      expect(outcome(yield* fan.get("/profiles/ada"))).toEqual(ada(false))
    }),
  )

  it.effect("an unknown user is a 404", () =>
    Effect.gen(function* () {
      const api = yield* signUp("bob")
      const calls = [api.get("/profiles/x"), api.post("/profiles/x/follow"), api.delete("/profiles/x/follow")]
      const missing = [404, { errors: { profile: ["not found"] } }]
      expect((yield* Effect.all(calls)).map(outcome)).toEqual([missing, missing, missing])
    }),
  )

  it.effect("a bad token is refused even where none is needed", () =>
    Effect.gen(function* () {
      expect((yield* (yield* holderOf("nonsense")).get("/profiles/varve-demo")).status).toBe(401)
    }),
  )
})
