import { at } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type { Audience } from "./Channel.js"

interface Expected {
  readonly heard: Set<string>
  onHeard?: () => void
}

/** The acknowledgements that a node is waiting for, and those that it owes. */
export class Acknowledgements {
  readonly #expected = new Map<number, Expected>()
  readonly #owed = new Map<string, Array<number>>()

  /** Runs a write, then waits until each node of its audience has acknowledged it or has lost its lease. */
  await<E>(id: number, write: Effect.Effect<Audience, E>): Effect.Effect<void, E> {
    return Effect.suspend(() => {
      // An acknowledgement can overtake the write's own answer.
      const expected: Expected = { heard: new Set() }
      this.#expected.set(id, expected)
      return Effect.ensuring(
        Effect.flatMap(write, (audience) => this.#hearFrom(audience, expected)),
        Effect.sync(() => this.#expected.delete(id)),
      )
    })
  }

  heard(node: string, ids: ReadonlyArray<number>): void {
    for (const id of ids) {
      const expected = this.#expected.get(id)
      expected?.heard.add(node)
      expected?.onHeard?.()
    }
  }

  /** Sends each writer one message for all of its invalidations that arrived together. */
  owe(writer: string, id: number, send: (writer: string, ids: ReadonlyArray<number>) => void): void {
    const owed = this.#owed.get(writer)
    if (owed !== undefined) return void owed.push(id)
    const ids = [id]
    this.#owed.set(writer, ids)
    queueMicrotask(() => {
      this.#owed.delete(writer)
      send(writer, ids)
    })
  }

  #hearFrom({ nodes, unknownFor }: Audience, expected: Expected): Effect.Effect<void> {
    return Effect.async((resume) => {
      const startedAt = performance.now()
      let cancel: (() => void) | undefined
      expected.onHeard = () => {
        cancel?.()
        const wait = Math.max(unknownFor, ...nodes.map(([node, left]) => (expected.heard.has(node) ? 0 : left)))
        if (performance.now() >= startedAt + wait) resume(Effect.void)
        else cancel = at(startedAt + wait, () => resume(Effect.void))
      }
      expected.onHeard()
    })
  }
}
