import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { InvalidCache } from "../../CacheError.js"
import type { Channel, Member, Service } from "../coherence/Channel.js"
import { within } from "../deadlines.js"
import type { RedisOptions } from "../options.js"
import { Commands } from "./Commands.js"
import { makeClient, type Target } from "./connect.js"
import { makeOutageLog, watchRecovery } from "./outages.js"
import { format, type Script } from "./scripts.js"
import { makeStore } from "./store.js"
import { Subscriber } from "./Subscriber.js"
import { flawOf, tlsFor } from "./url.js"

const check = Effect.fnUntraced(function* (options: RedisOptions) {
  const { namespace = "varve" } = options
  const refuse = (reason: string) => new InvalidCache({ cache: namespace, reason })
  const url = Redacted.isRedacted(options.url) ? Redacted.value(options.url) : options.url
  const flaw = flawOf(url)
  if (flaw !== undefined) return yield* refuse(flaw)
  if (!/^[\w.-]+$/.test(namespace)) return yield* refuse("a namespace has only letters, digits, dots, _ and -")
  const timeout = Option.map(Duration.decodeUnknown(options.timeout ?? "500 millis"), Duration.toMillis)
  if (Option.isNone(timeout) || !(timeout.value > 0 && timeout.value <= 3_600_000)) {
    return yield* refuse("timeout must be above zero, and at most an hour")
  }
  return { namespace, target: { url, timeout: timeout.value, tls: tlsFor(url, options.tls) } satisfies Target }
})

/** Connects to Redis, waiting for the first attempt but not for its success. */
export const makeRedis: (options: RedisOptions) => Effect.Effect<Service, InvalidCache, Scope.Scope> =
  Effect.fnUntraced(function* (options) {
    const { namespace, target } = yield* check(options)
    const log = yield* makeOutageLog
    const [sender, receiver] = [yield* makeClient(target), yield* makeClient(target)]
    yield* Effect.addFinalizer(() => log.close)
    const commands = new Commands(sender, target.timeout, log.failed)
    const subscriber = new Subscriber(receiver, log.failed)
    let identified = Promise.resolve()
    sender.on("ready", () => (identified = commands.identify()))
    for (const client of [sender, receiver]) {
      client.on("error", log.failed).on("close", () => log.failed("the connection closed"))
    }
    const connecting = Promise.allSettled([sender.connect().then(() => identified), receiver.connect()])
    // ioredis counts the time that a server takes to load its data, which may be minutes, as part of the attempt.
    yield* within(
      4 * target.timeout,
      Effect.promise(() => connecting),
    ).pipe(Effect.catchAll(({ reason }) => Effect.sync(() => log.failed(reason))))

    // Channels, unlike keys, are shared by all of a server's numbered databases.
    const place = `${namespace}:${format}:${sender.options.db ?? 0}`

    const join = Effect.fnUntraced(function* ({ realm, node, lease, listener }: Member) {
      const [prefix, channel] = [`${namespace}:${format}:${realm}:`, `${place}:${realm}`]
      const address = { prefix, channel, node, lease }
      const recovery = watchRecovery(listener, log.recovered)
      const subscription = { channels: [channel, `${channel}:${node}`], listener: recovery.listener }
      yield* Effect.acquireRelease(
        Effect.promise(() => subscriber.add(subscription)),
        () => Effect.sync(() => subscriber.remove(subscription)),
      )
      const call = <A>(script: Script, args?: object) => commands.call<A>(script, prefix, { ...address, ...args })
      return {
        store: makeStore(commands, address),
        registry: call<string>("varveOpen"),
        beat: (beat) =>
          Effect.map(call<[string, string]>("varveBeat", beat), ([registry, evictions]) => {
            if (beat.registers) recovery.answered(beat.id)
            return { registry, evictions }
          }),
        acknowledge: (writer, ids) => commands.publish(`${channel}:${writer}`, `A ${node} 0 ${JSON.stringify(ids)}`),
        note: (tags) => call("varveNote", { invalidation: JSON.stringify({ keys: [], tags }) }),
        leave: call("varveLeave"),
        resubscribe: () => subscriber.reconnect(),
      } satisfies Channel
    })

    let known: { readonly run?: string; readonly identity?: string } = {}
    const identity = () => {
      const { run } = commands
      if (run !== undefined && run !== known.run) known = { run, identity: `Redis ${run} ${place}` }
      return run && known.identity
    }
    return { identity, join }
  })
