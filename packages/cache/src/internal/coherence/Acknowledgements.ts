import * as Fleeting from "@varve/core/plumbing/Fleeting"
import { at } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import type { Audience } from "./Channel.js"

interface Expected {
  readonly heard: Set<string>
  onHeard: (() => void) | undefined
}

/** The acknowledgements that a node is waiting for, and those that it owes. */
export class Acknowledgements {
  readonly #expected = new Map<number, Expected>()
  readonly #owed = new Map<string, Array<number>>()

  /** Runs a write, then waits until each node of its audience has acknowledged it or lost its lease. Don't interrupt it. */
  await<E>(id: number, write: Effect.Effect<Audience, E>): Effect.Effect<void, E> {
    return Effect.suspend(() => {
      // An acknowledgement can overtake the write's own answer.
      const expected: Expected = { heard: new Set(), onHeard: undefined }
      this.#expected.set(id, expected)
      return Effect.matchCauseEffect(write, {
        onSuccess: (audience) => this.#hearFrom(id, audience, expected),
        onFailure: (cause) => (this.#forget(id), Effect.failCause(cause)),
      })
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

  /** The map's discarded tables outlive the write, and must not keep its fiber. */
  #forget(id: number): void {
    const expected = this.#expected.get(id)
    if (expected !== undefined) expected.onHeard = undefined
    this.#expected.delete(id)
  }

  #hearFrom(id: number, { nodes, unknownFor }: Audience, expected: Expected): Effect.Effect<void> {
    return Fleeting.async((resume) => {
      const startedAt = performance.now()
      const done = () => (this.#forget(id), resume(Effect.void))
      let cancel: (() => void) | undefined
      const check = () => {
        cancel?.()
        let wait = unknownFor
        for (const [node, left] of nodes) if (!expected.heard.has(node)) wait = Math.max(wait, left)
        if (wait <= 0) done()
        else cancel = at(startedAt + wait, done)
      }
      expected.onHeard = check
      check()
    })
  }
}
