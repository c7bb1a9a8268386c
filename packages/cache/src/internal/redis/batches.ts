/** The store's three scripts. Callers that come together share one run of each. */
import type * as Effect from "effect/Effect"
import { CacheUnreachable } from "../../CacheError.js"
import * as Shelf from "../../plumbing/Shelf.js"
import type { Put, Request, Slot, Write } from "../../plumbing/Store.js"
import type { Audience } from "../coherence/Channel.js"
import type { Batch, Commands, Join } from "./Commands.js"

/** One node's place in Redis. */
export interface Address {
  readonly prefix: string
  readonly channel: string
  readonly node: string
  readonly lease: number
}

/** What Redis has for a key: a value, a token to fill it with, another's token, or nothing. */
export type Reply = readonly [ttl: number, text: string] | readonly ["token", string] | readonly ["busy" | "none"]

/** The replies for some slots, or none if Redis couldn't be asked, and the generation that their tokens are of. */
export interface Replies {
  readonly replies: ReadonlyArray<Reply>
  readonly generation: string
}

const unanswered: Replies = { replies: [], generation: "" }

/** What takes the place of a token. With no puts, the token is only taken back. */
export interface Fill {
  readonly slot: Slot
  readonly token: string
  readonly puts: ReadonlyArray<Put>
}

/** Keys that are read alike. */
interface Group {
  readonly generation: string
  readonly shape: string
  readonly tags: ReadonlyArray<string>
  readonly claims: boolean
  readonly replaces: boolean
  readonly keys: Array<string>
}

/** A batch that takes more work, and how much it has. */
interface Open<Reply, Work> {
  readonly batch: Batch<Reply>
  readonly work: Array<Work>
  size: number
}

/** Redis does nothing else while a script runs, and one that outlasts the timeout counts as an outage. */
export const mostKeys = 500

/** A text of this many characters weighs as much as a key, which keeps a batch far below Redis's limit on a request. */
const charactersPerKey = 16_384

const takesMore = <Reply, Work>(open: Open<Reply, Work> | undefined): open is Open<Reply, Work> =>
  open !== undefined && !open.batch.isClosed && open.size < mostKeys

/** Adds a text to a script's arguments, and gives its place among them. */
const attach = ({ texts }: Batch<never>, text: string) => 2 + texts.push(text)

/** Describes the entries that belong in Redis, and attaches their texts. */
const itemsOf = (batch: Batch<never>, puts: ReadonlyArray<Put>) =>
  puts
    .filter(({ shelf, entry, isKnown }) => !isKnown && shelf.mode !== "mem" && Shelf.fits(shelf, entry.text))
    .map(({ shelf, key, tags, entry }) => {
      const ttl = Shelf.lifetime(shelf, "redisTtl")
      return { key, tags, shape: shelf.shape, ttl, text: attach(batch, entry.text) }
    })

const audienceOf = ([unknownFor, nodes]: readonly [number, Audience["nodes"]]): Audience => ({ unknownFor, nodes })

/** One node's reads, fills and writes. */
export class Batches {
  readonly #commands: Commands
  readonly #address: Address
  #reads: Open<ReadonlyArray<Reply>, Group> | undefined
  #fills: Open<unknown, object> | undefined
  #writes: Open<readonly [number, Audience["nodes"]], object> | undefined
  #last = { run: "", given: "", generation: "" }

  constructor(commands: Commands, address: Address) {
    this.#commands = commands
    this.#address = address
  }

  /** Reads at most `mostKeys` slots. With `replaces`, it takes a token even where there is a value. */
  read(request: Request, slots: ReadonlyArray<Slot>, replaces: boolean, callback: (replies: Replies) => void): void {
    const join: Join<ReadonlyArray<Reply>, Replies> = (run) => {
      if (!takesMore(this.#reads)) {
        this.#reads = this.#open("varveRead", (groups) => ({ groups, patience: this.#address.lease }))
      }
      const { batch, work, size: first } = this.#reads!
      const generation = this.#generationOn(run, request.generation)
      const { shape } = request.shelf
      const claims = request.intent === "load" || request.intent === "reload"
      for (const { key, tags } of slots) {
        const last = work.at(-1)
        const isAlike = last?.tags === tags && last.shape === shape && last.generation === generation
        if (isAlike && last.claims === claims && last.replaces === replaces) last.keys.push(key)
        else work.push({ generation, shape, tags, claims, replaces, keys: [key] })
      }
      this.#reads!.size += slots.length
      return [batch, (all) => ({ replies: all.slice(first, first + slots.length), generation })]
    }
    this.#commands.ask(join, (replies) => callback(replies instanceof CacheUnreachable ? unanswered : replies))
  }

  /** `generation` is that of the tokens. */
  fill({ shape }: Shelf.Shelf, generation: string, fills: ReadonlyArray<Fill>): Effect.Effect<void, CacheUnreachable> {
    return this.#commands.await(() => {
      for (const { slot, token, puts } of fills) {
        if (!takesMore(this.#fills)) this.#fills = this.#open("varveFill", (fills) => ({ fills }))
        const open = this.#fills!
        open.work.push({ key: slot.key, tags: slot.tags, shape, generation, token, items: itemsOf(open.batch, puts) })
        open.size += puts.reduce((size, { entry }) => size + 1 + entry.text.length / charactersPerKey, 1)
      }
      // Redis answers in order, so the last batch speaks for all.
      return [this.#fills!.batch, () => {}]
    })
  }

  /** A write that stores values runs alone, since a full Redis refuses it, and must still take the others. */
  write(write: Write): Effect.Effect<Audience, CacheUnreachable> {
    const { id, keys, tags, extents, puts = [], repeatAfter } = write
    return this.#commands.await((run) => {
      const items: Array<object> = []
      const generation = this.#generationOn(run, write.generation)
      const open: Open<readonly [number, Audience["nodes"]], object> =
        puts.length === 0 && takesMore(this.#writes)
          ? this.#writes
          : this.#open("varveWrite", (writes) => ({ generation, writes, items, ...this.#address }))
      if (puts.length === 0) this.#writes = open
      for (const item of itemsOf(open.batch, puts)) items.push(item)
      open.work.push({ id, repeatAfter, invalidation: attach(open.batch, JSON.stringify({ keys, tags, extents })) })
      open.size += keys.length + tags.length
      return [open.batch, audienceOf]
    })
  }

  #open<Reply, Work>(script: Batch<Reply>["script"], argsOf: (work: Array<Work>) => object): Open<Reply, Work> {
    const work: Array<Work> = []
    return { batch: this.#commands.open(script, this.#address.prefix, argsOf(work)), work, size: 0 }
  }

  /** A node may still have trust from before Redis restarted, and must not meet what a snapshot has brought back. */
  #generationOn(run: string, given: string): string {
    if (this.#last.run !== run || this.#last.given !== given) {
      this.#last = { run, given, generation: `${given}/${run.slice(0, 12)}` }
    }
    return this.#last.generation
  }
}
