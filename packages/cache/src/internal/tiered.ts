import * as Fleeting from "@varve/core/plumbing/Fleeting"
import * as Effect from "effect/Effect"
import type { Entry } from "../plumbing/Entry.js"
import type { Found, Store } from "../plumbing/Store.js"
import type { MemoryStore } from "./memory/MemoryStore.js"

/** Memory in front of a shared store. */
export const tiered = <Receipt, E>(memory: MemoryStore, shared: Store<Receipt, E>): Store<Receipt, E> => ({
  fetch: (request, load) => {
    if (request.shelf.mode === "mem") return memory.fetch(request, load)
    // A select that runs again mostly finds rows that are stored already.
    const recognize = (found: Found | undefined) =>
      found?.seeds ? { ...found, seeds: found.seeds.map((seed) => memory.recognize(seed)) } : found
    const loading: typeof load = (slots) => Effect.map(load(slots), (answers) => answers.map(recognize))
    const { shelf, intent, generation } = request
    const { fetch, begin } = shared
    return memory.fetch(
      request,
      (slots) => fetch({ shelf, slots, intent, generation }, loading),
      begin && ((slots, proceed) => begin({ shelf, slots, intent, generation }, loading, proceed)),
    )
  },

  // What only memory keeps goes in first, so that another node's later write finds it there. Anything else is read back
  // from the shared store, which alone knows which of two writes came last.
  write: (write) => {
    // Until the shared store has changed, memory can be filled from it with what is being invalidated.
    const invalidate = (spared?: ReadonlySet<Entry>) => Effect.sync(() => memory.invalidate(write, spared))
    if (write.puts === undefined) return Fleeting.onExit(shared.write(write), () => invalidate())
    const local = write.puts.filter(({ shelf }) => shelf.mode === "mem")
    const before = local.length > 0 ? memory.write({ ...write, puts: local }) : Effect.void
    const after = invalidate(new Set(local.map(({ entry }) => entry)))
    const puts = write.puts.filter(({ shelf }) => shelf.mode !== "mem")
    return Effect.zipRight(before, Effect.ensuring(shared.write({ ...write, puts }), after))
  },
})
