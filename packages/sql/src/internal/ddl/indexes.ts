import * as Effect from "effect/Effect"
import { shapeOf, stateOfIndex } from "./catalog.js"
import type { IndexOptions, IndexPart } from "./definitions.js"
import { quote, quoteBeside } from "./identifiers.js"
import * as Statements from "./statements.js"
import { ask, drop, type DropOptions, fixedStep, makeStep, nameOf, send, type Step, type TableRef } from "./step.js"

/** An index, and how to build it. */
export interface CreateIndexOptions<Field extends string = string> extends IndexOptions<Field> {
  /** Builds it without blocking writes, and picks up after a build that was cut short. Needs `transaction: false`. */
  readonly concurrently?: boolean
  /** First drops the index of the same name, which is how an index is altered. */
  readonly replace?: boolean
  /** Does nothing if this very index exists, as `concurrently` does. A different one of its name is still an error. */
  readonly ifNotExists?: boolean
}

/** Concurrent work waits out every older transaction, and blocks no query while it does, so it needs no limit. */
const withoutLockTimeout = <E, R>(self: Effect.Effect<void, E, R>) =>
  Effect.acquireUseRelease(
    ask("select current_setting('lock_timeout'), set_config('lock_timeout', '0', false)"),
    () => self,
    (before) => Effect.ignore(ask("select set_config('lock_timeout', $1, false)", before[0]?.[0] ?? "0")),
  )

const sendDrop = (table: string, name: string, options: DropOptions & { readonly concurrently?: boolean }) =>
  send(() => drop(options.concurrently ? "index concurrently" : "index", quoteBeside(table, name), options))

/** Creates an index. A unique one covers the tenant and ignores deleted rows, where the table has those fields. */
export const createIndex = <Field extends string = string>(
  table: TableRef<Field>,
  columns: ReadonlyArray<IndexPart<NoInfer<Field>>>,
  options: CreateIndexOptions<NoInfer<Field>> = {},
): Step => {
  const { concurrently = false, replace = false, ifNotExists = false, ...described } = options
  const on = nameOf(table)
  const index = { ...described, columns }
  const name = Statements.indexName(on, index)
  const build = Effect.gen(function* () {
    const shape = yield* shapeOf(on)
    const state = concurrently || ifNotExists ? yield* stateOfIndex(on, name) : undefined
    if (replace || state === "unfinished") yield* sendDrop(on, name, { concurrently, ifExists: true })
    else if (state === "built") return yield* send(() => Statements.verifyIndex(on, index, shape))
    yield* send(() => Statements.createIndex(on, index, shape, concurrently))
  })
  return makeStep(`${replace ? "replace" : "create"} index ${name}`, concurrently ? withoutLockTimeout(build) : build)
}

/** Renames an index of `table`. */
export const renameIndex = (table: TableRef, from: string, to: string): Step =>
  fixedStep(
    `rename index ${from} to ${to}`,
    () => `alter index ${quoteBeside(nameOf(table), from)} rename to ${quote(to)}`,
  )

/** Drops an index of `table`. `concurrently` needs `transaction: false`, and is safe to run twice. */
export const dropIndex = (
  table: TableRef,
  name: string,
  options: DropOptions & { readonly concurrently?: boolean } = {},
): Step =>
  makeStep(
    `drop index ${name}`,
    options.concurrently
      ? withoutLockTimeout(sendDrop(nameOf(table), name, { ...options, ifExists: true }))
      : sendDrop(nameOf(table), name, options),
  )
