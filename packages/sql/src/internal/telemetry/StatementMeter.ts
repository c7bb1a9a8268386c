import * as Effect from "effect/Effect"
import type { Statement } from "../execution/Executor.js"
import { type Hook, type Labels, statementDuration } from "./metrics.js"
import { type Operation, withoutLiterals } from "./statementText.js"

/** Times a datasource's statements, and logs the slow ones. */
export class StatementMeter {
  readonly #labels: Labels
  readonly #slowMillis: number
  readonly #durations = new Map<Operation, Hook>()

  constructor(labels: Labels, slowMillis: number) {
    this.#labels = labels
    this.#slowMillis = slowMillis
  }

  /** Notes how long a statement took, and goes on. */
  record<A>(statement: Statement, operation: Operation, millis: number, next: Effect.Effect<A>): Effect.Effect<A> {
    let duration = this.#durations.get(operation)
    if (duration === undefined)
      this.#durations.set(operation, (duration = statementDuration({ ...this.#labels, operation })))
    duration.update(millis / 1000)
    if (millis < this.#slowMillis) return next
    const { datasource } = this.#labels
    const text = withoutLiterals((statement.cursorOf ?? statement).text)
    return Effect.logWarning(`A statement on "${datasource}" took ${Math.round(millis)} ms: ${text}`).pipe(
      Effect.annotateLogs({ datasource, durationMillis: Math.round(millis) }),
      Effect.zipRight(next),
    )
  }
}
