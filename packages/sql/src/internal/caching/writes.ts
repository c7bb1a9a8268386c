import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Fleeting from "@varve/core/plumbing/Fleeting"
import { pause } from "@varve/core/plumbing/RealTime"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import type { Site } from "../datasource/Site.js"
import * as Eager from "../execution/eager.js"
import type { Executor, Fate, Result } from "../execution/Executor.js"
import { unitOn } from "../transaction/ambient.js"
import { type Books, Changes, type Sweep } from "./Changes.js"
import { touchesOf, withFollowers } from "./declarations.js"
import { namedWrites } from "./namedWrites.js"
import type { SourceCache } from "./SourceCache.js"
import { mostRows } from "./tags.js"
import type { Touch } from "./Touch.js"

/** A datasource, as writes need it. */
export interface Writing extends Books {
  readonly site: Site & Pick<Executor, "execute">
  readonly aside: Executor["execute"]
  readonly count: (touch: Touch) => void
}

/** One statement that changes rows alone. Anything else may change the schema, or commit part of its work and fail. */
const plainWrite = /^\s*(?:insert|update|delete|merge|with)\b[^;]*;?\s*$/i

/** What may change the tables that a read depends on, or that a write reaches. Naming tables doesn't cover that. */
const redefining = /\b(?:alter\s+table|(?:create|replace|alter|constraint|materialized)\s+(?:view|trigger|rule))\b/i

/** A lost statement may not have reached the server yet. */
const graceMillis = 3000

// The server may have cut the statement's text short.
const stillRunning = `
  select coalesce($2::timestamptz, now())::text, count(*) from pg_stat_activity
  where datname = current_database() and state = 'active' and query_start <= coalesce($2::timestamptz, now())
    and starts_with($1, query)`

/** Waits until the server is no longer running a statement whose answer was lost. */
const untilOver = Effect.fnUntraced(function* ({ aside }: Writing, text: string) {
  let since: string | null = null
  for (let wait = 25; ; wait = Math.min(wait * 2, 500)) {
    yield* pause(wait)
    const answer = yield* Effect.option(aside({ text: stillRunning, values: [text, since], access: "fresh" }))
    if (Option.isNone(answer)) continue
    const [askedAt, running] = answer.value.rows[0] as [string, string]
    if (running === "0") return
    since = askedAt
  }
})

const isUnknown = (cause: Cause.Cause<unknown>) =>
  Option.match(Cause.failureOption(cause), { onNone: () => true, onSome: Predicate.isTagged("ConnectionLost") })

/** A statement, and how to run it. */
interface Job<A, E, R> {
  readonly text: string
  readonly run: Effect.Effect<A, E, R>
  /** Whether it committed though it was interrupted, if that is known. Any client that hangs up interrupts one. */
  readonly hasCommitted?: () => boolean | undefined
}

/** Runs a statement that is a transaction of its own, and invalidates unless it surely changed nothing. */
const alone = <A, E, R>(writing: Writing, changes: Changes, { text, run, hasCommitted }: Job<A, E, R>) => {
  const settle = (exit: Exit.Exit<A, E>): Effect.Effect<unknown> => {
    if (Exit.isSuccess(exit)) return changes.settle("committed")
    const committed = Cause.isInterruptedOnly(exit.cause) ? hasCommitted?.() : undefined
    if (committed !== undefined) return committed ? changes.settle("committed") : Effect.void
    if (!isUnknown(exit.cause)) return plainWrite.test(text) ? Effect.void : changes.settle("unknown")
    const afterLoss = Effect.flatMap(untilOver(writing, text), () => changes.settle("unknown", graceMillis))
    return Effect.zipRight(
      changes.settle("unknown"),
      Effect.forkIn(Effect.interruptible(Effect.withTracerEnabled(afterLoss, false)), writing.site.scope),
    )
  }
  return Eager.flatMap(changes.prepare, () => Fleeting.onExit(run, settle))
}

/** The half of a datasource's cache that invalidates. */
export const makeWrites = (writing: Writing): Pick<SourceCache, "write" | "raw" | "forget" | "clear"> => {
  const { site } = writing

  /** Leaves changes to the fiber's transaction, before their statement is sent, or else hands them to `otherwise`. */
  const record = <A, E, R>(
    changed: Sweep | ReadonlyArray<Touch>,
    inTransaction: Effect.Effect<A, E, R>,
    otherwise: (changes: Changes) => Effect.Effect<A, E, R>,
  ): Effect.Effect<A, E, R> =>
    Effect.withFiberRuntime((fiber) => {
      if (typeof changed !== "string") changed.forEach(writing.count)
      const unit = unitOn(fiber.getFiberRef(Ambient.ref), site)
      if (!unit?.isOpen) return otherwise(new Changes(writing).add(changed))
      const changes = (unit.participants.get(writing) as Changes | undefined) ?? new Changes(writing)
      unit.participants.set(writing, changes.add(changed))
      return inTransaction
    })

  const around = <A, E, R>(changed: Sweep | ReadonlyArray<Touch>, job: Job<A, E, R>) =>
    record(changed, job.run, (changes) => alone(writing, changes, job))

  const invalidate = (changed: Sweep | ReadonlyArray<Touch>) =>
    record(changed, Effect.void, (changes) => changes.settle("committed"))

  return {
    write: (model, { statement, table, effect, returnsRows }) => {
      const touch: Touch = { name: table.name, tenant: table.tenant, model, effect, written: undefined }
      // With no cache of its own, a process can only suspend those of others, which takes no details.
      if (!writing.realm.isEnabled) return around([touch], { text: statement.text, run: site.execute(statement) })
      const note = (result: Result) => {
        const { fields, rows, rowCount } = result
        const isKnown = (returnsRows || rowCount === 0) && rows.length <= mostRows
        if (isKnown) touch.written = { columns: fields.map(({ name }) => name), rows }
        return result
      }
      const fate: Fate = { result: "none" }
      const hasCommitted = () => {
        if (typeof fate.result === "string") return fate.result === "none" ? false : undefined
        note(fate.result)
        return true
      }
      const job = { text: statement.text, run: Effect.map(site.execute({ fate, ...statement }), note), hasCommitted }
      return Eager.flatMap(withFollowers(touch), (touches) => around(touches, job))
    },
    raw: (text, run) =>
      Effect.flatMap(namedWrites, (tables) => {
        if (tables === undefined) return around(plainWrite.test(text) ? "rows" : "schema", { text, run })
        if (redefining.test(text)) return around("schema", { text, run })
        return tables.length === 0
          ? run
          : Effect.flatMap(touchesOf(tables), (touches) => around(touches, { text, run }))
      }),
    forget: (table, model, written) =>
      Effect.flatMap(
        withFollowers({ ...table, ...(model && { model }), written, effect: written ? "delete" : "any" }),
        invalidate,
      ),
    clear: invalidate("schema"),
  }
}
