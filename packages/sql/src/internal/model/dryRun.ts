import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import * as Option from "effect/Option"
import type { SourceCache } from "../caching/SourceCache.js"
import type { Statement } from "../execution/Executor.js"

/** The part of the cache that models call. */
export type ModelCalls = Pick<SourceCache, "result" | "projection" | "rows" | "byKey" | "write" | "forget">

/** Whether model calls stop short of their first statement. */
export const isDryRun: FiberRef.FiberRef<boolean> = FiberRef.unsafeMake(false, { join: (parent) => parent })

/** It travels as a defect, so that no handler of the call's own errors can carry on past it. */
class Stopped {
  readonly statement: Statement
  constructor(statement: Statement) {
    this.statement = statement
  }
}

/** Ends a dry run at a statement. */
export const stopAt = (statement: Statement): Effect.Effect<never> => Effect.die(new Stopped(statement))

/** Stands in for the cache in a dry run. */
export const stoppingCache: ModelCalls = {
  result: (_, read) => stopAt(read.statement),
  projection: (_, read) => stopAt(read.statement),
  rows: (_, read) => stopAt(read.statement),
  byKey: (_, read) => stopAt(read.statement(read.keys.map((_, position) => position))),
  write: (_, write) => stopAt(write.statement),
  forget: () => Effect.void,
}

/** Runs a model call as far as its first statement, and gives that. */
export const firstStatement = <A, E, R>(
  call: Effect.Effect<A, E, R>,
): Effect.Effect<Pick<Statement, "text" | "values">, E, R> =>
  call.pipe(
    Effect.locally(isDryRun, true),
    Effect.as({ text: "", values: [] }),
    Effect.catchSomeDefect((defect) =>
      defect instanceof Stopped
        ? Option.some(Effect.succeed({ text: defect.statement.text, values: defect.statement.values }))
        : Option.none(),
    ),
  )
