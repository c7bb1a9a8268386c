import * as Effect from "effect/Effect"
import type { Store } from "../plumbing/Store.js"
import type { MemoryStore } from "./memory/MemoryStore.js"

/** Memory in front of a shared store. */
export const tiered = <Receipt, E>(memory: MemoryStore, shared: Store<Receipt, E>): Store<Receipt, E> => ({
  fetch: (request, load) =>
    memory.fetch(request, request.shelf.mode === "mem" ? load : (slots) => shared.fetch({ ...request, slots }, load)),

  // What only memory keeps goes in first, so that another node's later write finds it there. Anything else is read back
  // from the shared store, which alone knows which of two writes came last.
  write: (write) => {
    const local = write.puts?.filter(({ shelf }) => shelf.mode === "mem") ?? []
    const before = local.length > 0 ? memory.write({ ...write, puts: local }) : Effect.void
    // Until the shared store has changed, memory can be filled from it with what is being invalidated.
    const after = Effect.sync(() => memory.invalidate(write, new Set(local.map(({ entry }) => entry))))
    const puts = write.puts?.filter(({ shelf }) => shelf.mode !== "mem") ?? []
    return Effect.zipRight(before, Effect.ensuring(shared.write({ ...write, puts }), after))
  },
})
