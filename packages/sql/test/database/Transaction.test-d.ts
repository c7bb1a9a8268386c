import { type Database, type DatabaseError, Datasource, Transaction, type TransactionError } from "@varve/sql"
import { Effect, type Scope } from "effect"
import { expectTypeOf, test } from "vitest"

type Failure = "own" | DatabaseError.DatabaseError | TransactionError.TransactionError

const Reports = Datasource.make("reports")
declare const work: Effect.Effect<number, "own", "service">

test("a transaction adds its errors, and requires its datasource", () => {
  type OnMain = Effect.Effect<number, Failure, "service" | Database.Database>
  expectTypeOf(Transaction.run(work)).toEqualTypeOf<OnMain>()
  expectTypeOf(work.pipe(Transaction.run({ isolation: "SERIALIZABLE" }))).toEqualTypeOf<OnMain>()
  expectTypeOf(work.pipe(Transaction.run())).toEqualTypeOf<OnMain>()
  expectTypeOf(work.pipe(Transaction.run({ datasource: Reports }))).toEqualTypeOf<
    Effect.Effect<number, Failure, "service" | Datasource.Id<"reports">>
  >()
  expectTypeOf<Effect.Effect.Context<ReturnType<typeof Transaction.begin<undefined>>>>().toEqualTypeOf<
    Scope.Scope | Database.Database
  >()
})

test("a hook needs its services, and hides its errors", () => {
  expectTypeOf(Transaction.onCommit(work)).toEqualTypeOf<Effect.Effect<void, never, "service">>()
})

test("work that is pointed at a datasource needs that datasource's layer", () => {
  // @ts-expect-error Reports is not provided.
  void Effect.runPromise(Datasource.use(Effect.void, Reports))
})

test("an unknown option is refused", () => {
  // @ts-expect-error No such level.
  void Transaction.run(work, { isolation: "serializable" })
  // @ts-expect-error Only `run` can run its work again.
  void Transaction.begin({ retry: undefined })
})

test("a function's argument is never taken for a transaction's options", () => {
  const body = function* (_input: { readonly timeout: number }) {}
  void Effect.fnUntraced(body, Transaction.run())
  // @ts-expect-error `Effect.fn` passes the arguments on, after the Effect.
  void Effect.fnUntraced(body, Transaction.run)({ timeout: 1 }).pipe(Effect.asVoid)
})
