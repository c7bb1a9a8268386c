/** The usual cache: load and set on a miss, and after a write, delete and tell the others. */
import { Cache } from "@varve/cache"
import * as Backend from "@varve/cache/plumbing/Backend"
import type * as Entry from "@varve/cache/plumbing/Entry"
import type * as Realm from "@varve/cache/plumbing/Realm"
import type * as Store from "@varve/cache/plumbing/Store"
import { Effect, Layer } from "effect"
import { randomUUID } from "node:crypto"

const open = Effect.fnUntraced(function* (backend: Backend.Service) {
  const held = new Map<string, { readonly entry: Entry.Entry; readonly tags: ReadonlyArray<string> }>()
  const drop = ({ keys, tags }: Store.Invalidation) => {
    for (const [key, item] of held) if (keys.includes(key) || item.tags.some((t) => tags.includes(t))) held.delete(key)
  }
  const listener = { invalidated: drop, interrupted: () => held.clear(), acknowledged: () => {}, echoed: () => {} }
  const bus = yield* backend.join({ realm: "plain", node: randomUUID(), lease: 1000, listener })

  const fetch = Effect.fnUntraced(function* (_, slots, intent, load) {
    const answers = slots.map(({ key }) => (intent === "reload" ? undefined : held.get(key)))
    if (load === undefined || !answers.includes(undefined)) return answers
    const loaded = yield* load(slots)
    slots.forEach(({ key, tags }, index) => {
      for (const item of [{ ...loaded[index], key, tags }, ...(loaded[index].seeds ?? [])]) held.set(item.key, item)
    })
    return loaded
  })

  return {
    isEnabled: true,
    isTrusted: () => true,
    isSuspending: () => false,
    isUncached: () => false,
    isComplete: () => false,
    shelf: (settings) => settings,
    unsafeGet: (_, key) => held.get(key)?.entry,
    fetch,
    prepare: () => Effect.void,
    write: (change) => Effect.suspend(() => (drop(change), bus.store.write({ ...change, id: 0, generation: "" }))),
    countInvalidation: () => {},
  } satisfies Realm.Realm
})

export const deleteAfterWrite = Layer.scoped(
  Cache.Cache,
  Effect.flatMap(Backend.Backend, (backend) =>
    Effect.map(open(backend), (realm) => ({
      _tag: "@varve/cache/Cache",
      named: realm,
      open: () => Effect.succeed(realm),
    })),
  ),
)
