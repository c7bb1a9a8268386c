import { pause } from "@varve/core/plumbing/RealTime"
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { CacheUnreachable } from "../../CacheError.js"
import { Entry } from "../../plumbing/Entry.js"
import * as Shelf from "../../plumbing/Shelf.js"
import type { Answers, Found, Load, Put, Request, Slot, Store } from "../../plumbing/Store.js"
import type { Audience } from "../coherence/Channel.js"
import { memoize } from "../memoize.js"
import { makeMeters } from "../meters.js"
import type { Commands } from "./Commands.js"

/** One node's place in Redis. */
export interface Address {
  readonly prefix: string
  readonly channel: string
  readonly node: string
  readonly lease: number
}

type Reply = readonly ["value", string, number] | readonly ["token", string] | readonly ["busy" | "none"]

/** A slot to load, with the token that allows its fill. */
interface Miss {
  readonly slot: Slot
  readonly token: string | undefined
}

/** Redis does nothing else while a script runs, and one that outlasts the timeout counts as an outage. */
const mostSlots = 500

/** A node may still have trust from before Redis restarted, and must not meet what a snapshot has brought back. */
const generationOn = (run: string, generation: string) => `${generation}/${run.slice(0, 12)}`

/** Describes the entries that belong in Redis for a script, and adds their texts to its arguments. */
const itemsOf = (puts: ReadonlyArray<Put>, texts: Array<string>) =>
  puts
    .filter(({ shelf, entry }) => shelf.mode !== "mem" && Shelf.fits(shelf, entry.text))
    .map(({ shelf, key, tags, entry }) => {
      const ttl = Shelf.lifetime(shelf, "redisTtl")
      return { key, tags, shape: shelf.shape, ttl, text: 2 + texts.push(entry.text) }
    })

/** The Redis layer. A miss leaves a token, and only a load whose token is still there may fill. */
export const makeStore = (commands: Commands, address: Address): Store<Audience, CacheUnreachable> => {
  const { prefix, lease } = address
  const metersOf = memoize((shelf: Shelf.Shelf) => makeMeters(shelf.name, "redis"))

  /** Gives no reply for a slot that Redis couldn't be asked about. */
  const read = ({ shelf, intent, generation }: Request, all: ReadonlyArray<Slot>, isFirst: boolean) => {
    let used = generation
    const ask = (slots: ReadonlyArray<Slot>) =>
      commands.call<ReadonlyArray<Reply>>("varveRead", prefix, (run) => ({
        generation: (used = generationOn(run, generation)),
        shape: shelf.shape,
        slots,
        claims: intent === "load" || intent === "reload",
        replaces: intent === "reload" && isFirst,
        patience: lease,
      }))
    const asking =
      all.length <= mostSlots ? ask(all) : Effect.map(Effect.forEach(Arr.chunksOf(all, mostSlots), ask), Arr.flatten)
    return Effect.match(asking, {
      onSuccess: (replies) => ({ replies, generation: used }),
      onFailure: () => ({ replies: [], generation: used }),
    })
  }

  /** Fills, or for a load that gave nothing, takes the tokens back so that nobody waits for them. */
  const fill = (shelf: Shelf.Shelf, generation: string, misses: ReadonlyArray<Miss>, loaded: Answers) => {
    const claimed = misses.flatMap(({ slot, token }, i) =>
      token === undefined ? [] : { slot, token, found: loaded[i] },
    )
    const send = (chunk: typeof claimed) => {
      const texts: Array<string> = []
      const fills = chunk.map(({ slot, token, found }) => {
        const isStored = found !== undefined && Shelf.fits(shelf, found.entry.text)
        const puts = isStored ? [{ ...slot, shelf, entry: found.entry }, ...(found.seeds ?? [])] : []
        return { ...slot, token, items: itemsOf(puts, texts) }
      })
      return commands.call("varveFill", prefix, () => ({ generation, shape: shelf.shape, fills }), texts)
    }
    return Effect.ignore(Effect.forEach(Arr.chunksOf(claimed, mostSlots), send))
  }

  const fetch = Effect.fnUntraced(function* <E, R>(request: Request, load: Load<E, R>) {
    const { shelf, intent } = request
    const meters = intent === "peek" ? undefined : metersOf(shelf)
    const answers = new Map<Slot, Found | undefined>()
    const giveUpAt = performance.now() + lease
    for (let slots = request.slots, wait = 1; slots.length > 0; wait *= 2) {
      const { replies, generation } = yield* read(request, slots, wait === 1)
      const busy: Array<Slot> = []
      const misses: Array<Miss> = []
      slots.forEach((slot, index) => {
        const reply = replies[index]
        if (reply?.[0] === "value") answers.set(slot, { entry: new Entry(reply[1]), ttl: reply[2] })
        else if (reply?.[0] === "busy" && performance.now() < giveUpAt) busy.push(slot)
        else misses.push({ slot, token: reply?.[1] })
      })
      meters?.hits(slots.length - busy.length - misses.length)
      // Its own loads come before any waiting, so two batches never wait for each other.
      if (misses.length > 0) {
        meters?.misses(misses.length)
        if (intent !== "get") meters?.loads(1)
        const loaded = yield* Effect.onExit(load(misses.map(({ slot }) => slot)), (exit) =>
          fill(shelf, generation, misses, Exit.isSuccess(exit) ? exit.value : []),
        )
        misses.forEach(({ slot }, i) => answers.set(slot, loaded[i] && { ...loaded[i], ttl: shelf.redisTtl }))
      }
      if (busy.length > 0) yield* pause(Math.min(wait, 50))
      slots = busy
    }
    return request.slots.map((slot) => answers.get(slot))
  })

  return {
    fetch,
    write: ({ id, generation, keys, tags, puts = [], repeatAfter }) => {
      const texts: Array<string> = []
      const args = { ...address, id, invalidation: JSON.stringify({ keys, tags }), items: itemsOf(puts, texts) }
      const writing = commands.call<[number, Audience["nodes"]]>(
        "varveWrite",
        prefix,
        (run) => ({ ...args, repeatAfter, generation: generationOn(run, generation) }),
        texts,
      )
      return Effect.map(writing, ([unknownFor, nodes]) => ({ unknownFor, nodes }))
    },
  }
}
