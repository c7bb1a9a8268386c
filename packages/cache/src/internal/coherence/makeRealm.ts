import * as Tracing from "@varve/core/plumbing/Tracing"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as FiberHandle from "effect/FiberHandle"
import type * as Scope from "effect/Scope"
import { randomBytes } from "node:crypto"
import type { Realm } from "../../plumbing/Realm.js"
import type { Shelf } from "../../plumbing/Shelf.js"
import type { Intent, Load, Slot } from "../../plumbing/Store.js"
import { memoize } from "../memoize.js"
import { MemoryStore } from "../memory/MemoryStore.js"
import { makeMeters, watchStanding } from "../telemetry/meters.js"
import { tracedFetch, tracedWrite } from "../telemetry/spans.js"
import { within } from "../deadlines.js"
import { tiered } from "../tiered.js"
import type { Listener, Service } from "./Channel.js"
import { Heartbeat } from "./Heartbeat.js"
import type { Node, Settings } from "./Node.js"
import type { Tenure } from "./Tenure.js"
import { Trust } from "./Trust.js"
import { Writer } from "./Writer.js"

/** A realm, and the means to change its fence. */
export interface Running {
  readonly realm: Realm
  readonly setTenure: (tenure: Tenure | undefined) => Effect.Effect<void>
}

/** Which realm to join, and through what. */
export interface Options extends Settings {
  readonly name: string
  /** Names it in metrics. */
  readonly label: string
  readonly backend: Service | undefined
  /** The fence that all the realm's nodes read, if they are sure to. */
  readonly tenure: Tenure | undefined
}

const nothing: Load = (slots) => Effect.succeed(slots.map(() => undefined))

/** With no backend, every mode runs in memory, and `"redis"` keeps its TTL. */
const inMemory = (shelf: Shelf): Shelf => ({
  ...shelf,
  mode: "mem",
  memTtl: shelf.mode === "redis" ? shelf.redisTtl : shelf.memTtl,
})

/** Joins a realm, and waits for the first heartbeat so that the cache is in use from the first read. */
export const makeRealm: (options: Options) => Effect.Effect<Running, never, Scope.Scope> = Effect.fnUntraced(
  function* ({ name, label, backend, tenure, ...settings }) {
    const { lease, isEnabled } = settings
    const [clock, id] = [yield* Effect.clock, randomBytes(9).toString("base64url")]
    const memory = new MemoryStore(clock)
    const trust = new Trust(() => forget())
    // Messages can arrive before the parts that handle them exist. The node has nothing to forget until then.
    let parts: { readonly writer: Writer; readonly heartbeat: Heartbeat } | undefined = undefined
    const forget = () => {
      memory.clear()
      parts?.writer.notes.forget()
    }
    const listener: Listener = {
      interrupted: () => {
        trust.revoke()
        forget()
        parts?.heartbeat.interrupted()
      },
      invalidated: (invalidation, sender, write) => {
        if (parts === undefined || (sender === id && write > parts.writer.lastFailed)) return
        memory.invalidate(invalidation)
        if (sender !== "" && sender !== id) parts.writer.acknowledgements.owe(sender, write, channel!.acknowledge)
      },
      acknowledged: (sender, writes) => parts?.writer.acknowledgements.heard(sender, writes),
      echoed: (beat) => parts?.heartbeat.echoed(beat),
    }
    const channel = backend && (yield* backend.join({ realm: name, node: id, lease, listener }))
    const node: Node = { ...settings, memory, trust, channel, tenure, generation: "", isSuspended: false, debts: 0 }
    const shared = channel && tiered(memory, channel.store)
    const store = shared ?? memory
    const writer = new Writer(node, shared, clock, yield* Effect.scope)
    const heartbeat = new Heartbeat(node, tenure !== undefined)
    parts = { writer, heartbeat }

    yield* Effect.addFinalizer(() => {
      trust.revoke()
      // A node that owes an invalidation leaves its note for the others to act on.
      return channel && node.debts === 0 ? Effect.ignore(channel.leave) : Effect.void
    })
    const beating = yield* FiberHandle.make()
    const setTenure = Effect.fnUntraced(function* (next: Tenure | undefined) {
      yield* FiberHandle.clear(beating)
      node.tenure = next
      trust.revoke()
      const first = yield* Deferred.make<void>()
      const beats = Effect.withTracerEnabled(heartbeat.run(Deferred.succeed(first, undefined)), false)
      yield* FiberHandle.run(beating, Effect.interruptible(beats))
      yield* Effect.ignore(within(lease, Deferred.await(first)))
    })
    yield* setTenure(tenure)
    const isSuspending = () => node.tenure?.suspension.isAmple() ?? false
    yield* watchStanding(label, lease / 4, () => ({
      isTrusted: trust.holds(),
      isSuspended: node.isSuspended || isSuspending(),
    }))

    const shelves = new Map<string, Shelf>()
    const metersOf = memoize(({ name, mode }: Shelf) =>
      (mode === "all" ? (["mem", "redis"] as const) : [mode]).map((layer) => makeMeters(name, layer)),
    )
    const fetch = <E, R>(shelf: Shelf, slots: ReadonlyArray<Slot>, intent: Intent, load: Load<E, R>) =>
      trust.holds() ? store.fetch({ shelf, slots, intent, generation: trust.generation }, load) : load(slots)
    const realm: Realm = {
      isEnabled,
      isTrusted: () => trust.holds(),
      isSuspending,
      isUncached: () => !isEnabled && (node.tenure?.isHeld() ?? true),
      shelf: memoize((wanted) => {
        const key = JSON.stringify(wanted)
        if (!shelves.has(key)) shelves.set(key, channel ? wanted : inMemory(wanted))
        return shelves.get(key)!
      }),
      unsafeGet: (shelf, key) => memory.unsafeGet(shelf, key),
      fetch: (shelf, slots, intent, load = nothing) =>
        Effect.withFiberRuntime((fiber) =>
          Tracing.isOn(fiber)
            ? tracedFetch(shelf, load, (load) => fetch(shelf, slots, intent, load))
            : fetch(shelf, slots, intent, load),
        ),
      isComplete: (shelf) => {
        // A node that is one heartbeat behind still writes entries of the last generation.
        const intactFor = performance.now() - trust.intactSince - lease
        if (!trust.holds()) return false
        return channel
          ? shelf.mode !== "mem" && intactFor > shelf.redisTtl
          : !memory.isLossy(shelf) && intactFor > shelf.memTtl
      },
      prepare: (tags) => writer.prepare(tags),
      write: (change, options) =>
        Effect.withFiberRuntime((fiber) => {
          const writing = writer.write(change, options?.once ?? false)
          return isEnabled && Tracing.isOn(fiber) ? tracedWrite(change, writing, isSuspending) : writing
        }),
      countInvalidation: (shelf) => metersOf(shelf).forEach((meters) => meters.invalidations(1)),
    }
    return { realm, setTenure }
  },
)
