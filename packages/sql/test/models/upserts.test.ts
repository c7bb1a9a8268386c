import { expect } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { Column, Migration, Model, Table, Where } from "@varve/sql"
import { Effect, Option, Schema } from "effect"
import { pluck, raw, refusal, suite } from "./harness.js"

const fields = { id: Schema.String, text: Schema.String }
const [mine, theirs] = [Tenant.provide("mine"), Tenant.provide("theirs")]

suite("select", { tenants: true })("upserts among tenants", (it) => {
  it.effect("two tenants can choose the same id", () =>
    Effect.gen(function* () {
      yield* Migration.createTable("pages", { id: Column.text(), text: Column.text() })
      const Pages = Model.make(Table.make("pages", fields))
      yield* theirs(Pages.insert({ id: "home", text: "theirs" }))
      yield* mine(Pages.insert({ id: "home", text: "first" }))
      yield* mine(Pages.upsert({ id: "home", text: "second" }))
      expect(yield* pluck("text")(mine(Pages.select()))).toEqual(["second"])
      expect(yield* pluck("text")(theirs(Pages.select()))).toEqual(["theirs"])
    }),
  )

  it.effect("under a key that tenants share, another's row is neither changed nor shown, and no row is lost", () =>
    Effect.gen(function* () {
      const id = Column.text({ default: Column.sql("gen_random_uuid()") })
      yield* Migration.createTable("files", { id, text: Column.text() })
      const Files = Model.make(Table.make("files", fields, { defaulted: ["id"] }))
      yield* theirs(Files.insertBulk(["live", "gone"].map((id) => ({ id, text: "secret" }))))
      yield* theirs(Files.delete({ id: "gone" }))
      const everything = raw("select files::text from files order by 1")
      const before = yield* everything
      for (const taken of ["live", "gone"].map((id) => ({ id, text: "mine" }))) {
        for (const options of [{}, { conflict: { constraint: "files_pkey" } }]) {
          expect(yield* refusal(Files.upsert(taken, options))).toMatch(/^UniqueViolation(?!.*(secret|theirs))/)
          expect(yield* refusal(Files.upsertBulk([{ id: "free", text: "mine" }, taken], options))).toMatch(/^Unique/)
        }
        expect(yield* Files.upsert(taken, { update: false })).toEqual(Option.none())
        expect(yield* Files.upsert(taken, { where: { _or_: [{ text: "secret" }, Where.all] } })).toEqual(Option.none())
        expect(yield* refusal(Tenant.acrossAll(Files.upsert(taken)))).toMatch(/^TenantRequired/)
      }
      expect(yield* everything).toEqual(before)
    }).pipe(mine),
  )

  it.effect("a row that is found by another index keeps its key", () =>
    Effect.gen(function* () {
      const columns = { id: Column.text(), email: Column.text({ unique: true }), text: Column.text() }
      yield* Migration.createTable("people", columns)
      const People = Model.make(Table.make("people", { ...fields, email: Schema.String }))
      const save = (id: string) => People.upsert({ id, email: "a@example.com", text: id }, { conflict: ["email"] })
      yield* save("first")
      expect(yield* save("second")).toMatchObject({ id: "first", text: "second" })
    }).pipe(mine),
  )
})
