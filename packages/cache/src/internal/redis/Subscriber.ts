import type { Redis } from "ioredis"
import type { Listener } from "../coherence/Channel.js"
import { reconnect } from "./connect.js"

/** A message is its kind, a node, an id and a body, with a space between each. */
const layout = /^([IAE]) (\S*) (\d+) (.*)$/s

const deliver = (listener: Listener, message: string) => {
  const [, kind, node = "", id, body = ""] = layout.exec(message) ?? []
  try {
    if (kind === "I") listener.invalidated(JSON.parse(body), node, Number(id))
    else if (kind === "A") listener.acknowledged(node, JSON.parse(body))
    else if (kind === "E") listener.echoed(Number(id))
    else listener.interrupted()
  } catch {
    // There is no telling what it would have invalidated.
    listener.interrupted()
  }
}

/** One node's channels: the realm's, and its own. */
export interface Subscription {
  readonly channels: ReadonlyArray<string>
  readonly listener: Listener
}

/** The connection that messages arrive on. */
export class Subscriber {
  readonly #client: Redis
  readonly #onFailure: (cause: unknown) => void
  readonly #subscriptions = new Set<Subscription>()

  constructor(client: Redis, onFailure: (cause: unknown) => void) {
    this.#client = client
    this.#onFailure = onFailure
    client.on("ready", () => this.#subscriptions.forEach((subscription) => void this.#subscribe(subscription)))
    client.on("close", () => this.#subscriptions.forEach(({ listener }) => listener.interrupted()))
    client.on("message", (channel: string, message: string) => {
      for (const { channels, listener } of this.#subscriptions) {
        if (channels.includes(channel)) deliver(listener, message)
      }
    })
  }

  /** Subscribes now if it can, and on every later connection. */
  async add(subscription: Subscription): Promise<void> {
    this.#subscriptions.add(subscription)
    if (this.#client.status === "ready") await this.#subscribe(subscription)
  }

  remove(subscription: Subscription): void {
    this.#subscriptions.delete(subscription)
    const inUse = [...this.#subscriptions].flatMap(({ channels }) => channels)
    // If this fails, the connection is gone, and its channels with it.
    this.#client.unsubscribe(...subscription.channels.filter((channel) => !inUse.includes(channel))).catch(() => {})
  }

  reconnect(): void {
    reconnect(this.#client)
  }

  async #subscribe({ channels, listener }: Subscription): Promise<void> {
    try {
      await this.#client.subscribe(...channels)
      listener.interrupted()
    } catch (cause) {
      this.#onFailure(cause)
      this.reconnect()
    }
  }
}
