/** One request or job: the span of time for which a per-context service lives. */
import * as ExecutionStrategy from "effect/ExecutionStrategy"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"

/** A request or a job. Until something asks for its scope it is one small object, and ending it takes no Effect. */
export class WorkContext {
  #scope: Scope.CloseableScope | undefined
  #exit: Exit.Exit<unknown, unknown> | undefined

  /** The context that this one was opened in. */
  readonly parent: WorkContext | undefined

  constructor(parent?: WorkContext) {
    this.parent = parent
  }

  /** Whether the work is over. */
  get ended(): boolean {
    return this.#exit !== undefined
  }

  /** The scope that closes when the context ends, made on first use. After the end it is closed, so nothing leaks. */
  unsafeScope(): Scope.Scope {
    if (this.#scope === undefined) {
      this.#scope = Effect.runSync(Scope.make(ExecutionStrategy.sequential))
      if (this.#exit !== undefined) Effect.runSync(Scope.close(this.#scope, this.#exit))
    }
    return this.#scope
  }

  /** Ends the context. If anything has to be released, the caller must run the Effect that this returns. */
  unsafeEnd(exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> | undefined {
    this.#exit ??= exit
    return this.#scope && Scope.close(this.#scope, exit)
  }
}
