import * as Cache from "@varve/cache/Cache"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DatabaseError } from "../../DatabaseError.js"
import type * as ModelCache from "../../ModelCache.js"
import type { Executor } from "../execution/Executor.js"
import type { SourceCache } from "./SourceCache.js"

export interface Attachment {
  readonly executor: Pick<Executor, "name" | "execute">
  readonly control: Pick<Executor, "execute">
  readonly isPrivate: boolean
  readonly overrides: ModelCache.Overrides | undefined
}

export const attach = ({
  executor,
}: Attachment): Effect.Effect<SourceCache, DatabaseError, Cache.Cache | Scope.Scope> =>
  Effect.as(Cache.Cache, {
    result: (_, read) => executor.execute(read.statement),
    rows: (model, read) => Effect.flatMap(executor.execute(read.statement), model.decode),
    byKey: (model, read) => Effect.flatMap(executor.execute(read.statement(read.keys.map((_, i) => i))), model.decode),
    write: (_, write) => executor.execute(write.statement),
    raw: (_, run) => run,
    clear: Effect.void,
  })
