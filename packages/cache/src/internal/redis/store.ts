import * as Fleeting from "@varve/core/plumbing/Fleeting"
import { pause } from "@varve/core/plumbing/RealTime"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { CacheUnreachable } from "../../CacheError.js"
import { Entry } from "../../plumbing/Entry.js"
import * as Shelf from "../../plumbing/Shelf.js"
import type { Answers, Found, Load, Request, Slot, Store } from "../../plumbing/Store.js"
import type { Audience } from "../coherence/Channel.js"
import { memoize } from "../memoize.js"
import { makeMeters } from "../telemetry/meters.js"
import { type Address, Batches, type Fill, mostKeys, type Replies, type Reply } from "./batches.js"
import type { Commands } from "./Commands.js"

/** A slot to load, with the token that allows its fill. */
interface Miss {
  readonly slot: Slot
  readonly token: string | undefined
}

const valueOf = (reply: Reply | undefined): Found | undefined =>
  typeof reply?.[0] === "number" ? { entry: new Entry(reply[1]!), tier: "redis", ttl: reply[0] } : undefined

/** For a load that gave nothing, the tokens are taken back so that nobody waits for them. */
const fillsOf = (shelf: Shelf.Shelf, misses: ReadonlyArray<Miss>, loaded: Answers) =>
  misses.flatMap(({ slot, token }, i): Fill | [] => {
    if (token === undefined) return []
    const found = loaded[i]
    if (found === undefined || !Shelf.fits(shelf, found.entry.text)) return { slot, token, puts: [] }
    return {
      slot,
      token,
      puts: [{ key: slot.key, tags: slot.tags, shelf, entry: found.entry }, ...(found.seeds ?? [])],
    }
  })

/** The Redis layer. A miss leaves a token, and only a load whose token is still there may fill. */
export const makeStore = (commands: Commands, address: Address): Store<Audience, CacheUnreachable> => {
  const batches = new Batches(commands, address)
  const metersOf = memoize((shelf: Shelf.Shelf) => makeMeters(shelf.name, "redis"))

  /** Stops at the first chunk that Redis doesn't answer. */
  const read = (
    request: Request,
    slots: ReadonlyArray<Slot>,
    replaces: boolean,
    done: (all: Replies) => void,
  ): void => {
    if (slots.length <= mostKeys) return batches.read(request, slots, replaces, done)
    batches.read(request, slots.slice(0, mostKeys), replaces, (first) => {
      if (first.replies.length === 0) return done(first)
      read(request, slots.slice(mostKeys), replaces, (rest) =>
        done({ replies: [...first.replies, ...rest.replies], generation: first.generation }),
      )
    })
  }

  const loadAndFill = <E, R>({ shelf }: Request, generation: string, misses: ReadonlyArray<Miss>, load: Load<E, R>) =>
    Fleeting.onExit(load(misses.map(({ slot }) => slot)), (exit) => {
      const fills = fillsOf(shelf, misses, Exit.isSuccess(exit) ? exit.value : [])
      return fills.length > 0 ? Effect.ignore(batches.fill(shelf, generation, fills)) : Effect.void
    })

  /** Goes on from a first read that lacked some value. A slot with no reply is a miss with no token. */
  const complete = Effect.fnUntraced(function* <E, R>(request: Request, load: Load<E, R>, first: Replies) {
    const { shelf, intent } = request
    const meters = intent === "peek" ? undefined : metersOf(shelf)
    const answers = new Map<Slot, Found | undefined>()
    const giveUpAt = performance.now() + address.lease
    for (let [slots, { replies, generation }, wait] = [request.slots, first, 1]; ; wait *= 2) {
      const busy: Array<Slot> = []
      const misses: Array<Miss> = []
      slots.forEach((slot, index) => {
        const reply = replies[index]
        if (typeof reply?.[0] === "number") answers.set(slot, valueOf(reply))
        else if (reply?.[0] === "busy" && performance.now() < giveUpAt) busy.push(slot)
        else misses.push({ slot, token: reply?.[1] })
      })
      meters?.hits(slots.length - busy.length - misses.length)
      // Its own loads come before any waiting, so two batches never wait for each other.
      if (misses.length > 0) {
        meters?.misses(misses.length)
        if (intent !== "get") meters?.loads(1)
        const loaded = yield* loadAndFill(request, generation, misses, load)
        misses.forEach(({ slot }, i) => answers.set(slot, loaded[i] && { ttl: shelf.redisTtl, ...loaded[i] }))
      }
      if (busy.length === 0) return request.slots.map((slot) => answers.get(slot))
      yield* pause(Math.min(wait, 50))
      slots = busy
      ;({ replies, generation } = yield* Effect.async<Replies>((resume) =>
        read(request, busy, false, (all) => resume(Effect.succeed(all))),
      ))
    }
  })

  const begin = <E, R>(request: Request, load: Load<E, R>, proceed: (rest: Effect.Effect<Answers, E, R>) => void) =>
    read(request, request.slots, request.intent === "reload", (first) => {
      const values = first.replies.map(valueOf)
      if (values.length < request.slots.length || values.includes(undefined))
        return proceed(complete(request, load, first))
      if (request.intent !== "peek") metersOf(request.shelf).hits(values.length)
      proceed(Effect.succeed(values))
    })

  return {
    begin,
    fetch: (request, load) => Fleeting.async((resume) => begin(request, load, resume)),
    write: (write) => batches.write(write),
  }
}
