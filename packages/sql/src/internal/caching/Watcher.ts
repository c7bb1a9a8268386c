import type { Realm } from "@varve/cache/plumbing/Realm"
import { pause } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { randomUUID } from "node:crypto"
import { listen, notify } from "../datasource/notifications.js"
import type { Site } from "../datasource/Site.js"
import type { Executor } from "../execution/Executor.js"
import type { Facts } from "./facts.js"
import { watchChannel, watchTrigger } from "./watchNames.js"

/** A datasource, as its watcher needs it. */
export interface Watching {
  readonly site: Site
  readonly realm: Realm
  readonly aside: Executor["execute"]
  /** Clears a table on every node. */
  readonly forget: (name: string) => Effect.Effect<void>
}

const millis = {
  betweenEchoes: 1000,
  /** For how long after an echo was sent its arrival vouches for the connection. */
  echoLife: 3000,
  /** How long a connection may go without an echo before it is replaced. */
  silence: 5000,
  beforeReconnecting: 250,
  /** Lets a burst of changes share one clearing. */
  betweenClearings: 20,
}

/** No table's name begins like this, since one with a space is quoted. */
const echoMark = "echo "

const watchedTables = `
  select format('%s.%I', relnamespace::regnamespace, relname)
  from pg_trigger join pg_class c on c.oid = tgrelid where tgname = '${watchTrigger}'`

/**
 * Hears of the changes to watched tables, and clears them. Every node listens for itself, from its first read of one.
 * A silent connection looks like a quiet database, so the node keeps sending itself an echo through another.
 */
export class Watcher {
  readonly #watching: Watching
  readonly #wanted = Effect.unsafeMakeLatch()
  readonly #reported = Effect.unsafeMakeLatch()
  /** The tables that have changed and are not cleared yet, each with the number of its last report. */
  readonly #changed = new Map<string, number>()
  #reports = 0
  #hearsUntil = -Infinity
  #hasWarned = false

  private constructor(watching: Watching) {
    this.#watching = watching
  }

  /** It opens no connection until `allows` meets a watched table, and stops with the scope. */
  static make(watching: Watching): Effect.Effect<Watcher, never, Scope.Scope> {
    const watcher = new Watcher(watching)
    const loops = [watcher.#wanted.whenOpen(watcher.#listen()), watcher.#reported.whenOpen(watcher.#clear())]
    return Effect.as(
      Effect.forEach(loops, (loop) =>
        Effect.forever(loop).pipe(Effect.withTracerEnabled(false), Effect.interruptible, Effect.forkScoped),
      ),
      watcher,
    )
  }

  /** Whether every change that a table has reported is out of the cache. */
  allows({ isWatched, bases }: Facts): boolean {
    if (!isWatched) return true
    this.#wanted.unsafeOpen()
    return performance.now() < this.#hearsUntil && !bases.some((base) => this.#changed.has(base))
  }

  #report(table: string): void {
    this.#changed.set(table, ++this.#reports)
    this.#reported.unsafeOpen()
  }

  /** The life of one connection. */
  #listen(): Effect.Effect<void> {
    const { site, aside } = this.#watching
    return Effect.suspend(() => {
      const ownEcho = `${echoMark}${randomUUID()} `
      let heardAt = performance.now()
      const hear = (payload: string) => {
        if (!payload.startsWith(echoMark)) return Effect.sync(() => this.#report(payload))
        if (!payload.startsWith(ownEcho)) return Effect.void
        heardAt = performance.now()
        this.#hearsUntil = Number(payload.slice(ownEcho.length)) + millis.echoLife
        return this.#logReturn()
      }
      const echo = Effect.suspend(() => notify({ execute: aside }, watchChannel, ownEcho + performance.now()))
      const hearing = Effect.gen(this, function* () {
        const payloads = yield* listen(site, watchChannel)
        // Nobody may have been listening until now, and Redis outlives every node.
        const { rows } = yield* aside({ text: watchedTables, values: [], access: "fresh" })
        for (const [table] of rows) this.#report(table!)
        const echoing = Effect.forever(Effect.zipRight(echo, pause(millis.betweenEchoes)))
        yield* Effect.raceFirst(Stream.runForEach(payloads, hear), echoing)
      })
      const silence = Effect.repeat(pause(millis.betweenEchoes), {
        until: () => performance.now() - heardAt > millis.silence,
      }).pipe(Effect.zipRight(Effect.fail({ message: "nothing arrives on it, as behind a transaction pooler" })))

      return Effect.raceFirst(hearing, silence).pipe(
        Effect.ensuring(Effect.sync(() => (this.#hearsUntil = -Infinity))),
        Effect.scoped,
        Effect.catchAll(({ message }) => this.#logLoss(message)),
        Effect.zipRight(pause(millis.beforeReconnecting)),
      )
    })
  }

  #clear(): Effect.Effect<void> {
    const { realm, forget } = this.#watching
    return Effect.gen(this, function* () {
      // A node without trust serves nothing, and its write might suspend every cache. The others clear for themselves.
      const due = realm.isTrusted() ? [...this.#changed] : []
      yield* Effect.forEach(due, ([table]) => forget(table), { concurrency: 8, discard: true })
      for (const [table, report] of due) if (this.#changed.get(table) === report) this.#changed.delete(table)
      if (this.#changed.size === 0) this.#reported.unsafeClose()
      yield* pause(millis.betweenClearings)
    })
  }

  #logLoss(reason: string): Effect.Effect<void> {
    if (this.#hasWarned) return Effect.void
    this.#hasWarned = true
    const { name } = this.#watching.site
    return Effect.logWarning(`The watched tables of "${name}" are not cached until it can listen again: ${reason}`)
  }

  #logReturn(): Effect.Effect<void> {
    if (!this.#hasWarned) return Effect.void
    this.#hasWarned = false
    return Effect.logInfo(`The watched tables of "${this.#watching.site.name}" are cached again.`)
  }
}
