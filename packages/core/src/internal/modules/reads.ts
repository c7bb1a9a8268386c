import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import type * as Fiber from "effect/Fiber"
import * as RuntimeFlags from "effect/RuntimeFlags"
import * as Supervisor from "effect/Supervisor"
import { Choice, implementsKey } from "./Choice.js"
import { CurrentSite, type Site } from "./site.js"

/** Does nothing, but counts as reading these slots. */
export class Reread extends Effectable.Class<void> {
  constructor(readonly slots: ReadonlySet<string>) {
    super()
  }

  commit(): Effect.Effect<void> {
    return Effect.void
  }
}

class ReadRecorder extends Supervisor.AbstractSupervisor<void> {
  readonly value = Effect.void
  /** Fibers that a constructor forks inherit the recorder, and outlive the construction. */
  isOn = true

  constructor(
    readonly site: Site,
    readonly reads: Set<string>,
  ) {
    super()
  }

  override onEffect<A, E>(fiber: Fiber.RuntimeFiber<A, E>, effect: unknown): void {
    if (!this.isOn || fiber.currentContext.unsafeMap.get(CurrentSite.key) !== this.site) return
    if (Context.isTag(effect)) this.reads.add(effect.key)
    if (effect instanceof Reread) for (const slot of effect.slots) this.reads.add(slot)
    if (effect instanceof Choice) {
      for (const [slot, { service }] of this.site.visible)
        if (implementsKey(service, effect.tag.key)) this.reads.add(slot)
    }
  }
}

/**
 * Notes the tags that a constructor yields. A Layer's requirements exist only as a type, so this is how a deep fresh
 * instance knows its dependencies, and how a cycle is traced.
 */
export const recordReads = <A, E, R>(
  self: Effect.Effect<A, E, R>,
  site: Site,
  reads: Set<string>,
): Effect.Effect<A, E, R> =>
  Effect.suspend(() => {
    const recorder = new ReadRecorder(site, reads)
    return self.pipe(
      Effect.supervised(recorder),
      Effect.withRuntimeFlagsPatch(RuntimeFlags.diff(RuntimeFlags.none, RuntimeFlags.make(RuntimeFlags.OpSupervision))),
      Effect.ensuring(Effect.sync(() => (recorder.isOn = false))),
    )
  })
