import { Effect, type Scope } from "effect"
import { type AddressInfo, connect, createServer, type Socket } from "node:net"
import { setTimeout } from "node:timers/promises"

/** One client's connection through a proxy. */
export interface Link {
  /** Closes both ends. */
  readonly cut: () => void
  /** Holds what either end sends, and their closing, until `thaw`. */
  readonly freeze: () => void
  readonly thaw: () => void
}

/** Sees each chunk before it is passed on, and may cut or freeze its link. */
export type Tap = (chunk: Buffer, direction: "toServer" | "toClient", link: Link) => void

/** A TCP proxy on loopback, whose links can be cut, delayed or frozen. */
export interface Proxy {
  /** The target's URL, with the proxy's port. */
  readonly url: string
  /** Closes every link, and new ones as they come, until `heal`. */
  readonly cut: Effect.Effect<void>
  /** Freezes every link, and new ones as they come, until `heal`. */
  readonly freeze: Effect.Effect<void>
  /** Delays each chunk, in both directions, until `heal`. */
  readonly delay: (millis: number) => Effect.Effect<void>
  /** Sets the tap, until `heal`. */
  readonly tap: (tap: Tap) => Effect.Effect<void>
  /** Ends every fault, and passes on what was held. */
  readonly heal: Effect.Effect<void>
}

interface Faults {
  onNewLink?: "cut" | "freeze"
  delay?: number
  tap?: Tap
}

const join = (client: Socket, server: Socket, faults: () => Faults): Link => {
  let gate: { readonly opened: Promise<void>; readonly open: () => void } | undefined
  const link: Link = {
    cut: () => [client, server].forEach((socket) => socket.destroy()),
    freeze: () => {
      let open!: () => void
      gate ??= { opened: new Promise((resolve) => (open = resolve)), open }
    },
    thaw: () => {
      gate?.open()
      gate = undefined
    },
  }
  const relay = (from: Socket, to: Socket, direction: Parameters<Tap>[1]) => {
    let queue = Promise.resolve()
    const inTurn = (step: () => void) => {
      const { delay } = faults()
      const due = delay && setTimeout(delay)
      queue = queue.then(async () => {
        await due
        while (gate) await gate.opened
        if (!to.destroyed) step()
      })
    }
    from.setNoDelay().on("error", () => {})
    from.on("close", () => inTurn(() => to.destroySoon()))
    from.on("data", (chunk) => {
      faults().tap?.(chunk, direction, link)
      inTurn(() => to.write(chunk))
    })
  }
  relay(client, server, "toServer")
  relay(server, client, "toClient")
  return link
}

/** Starts a proxy in front of the loopback server at this URL. */
export const startProxy: (target: string) => Effect.Effect<Proxy, never, Scope.Scope> = Effect.fnUntraced(
  function* (target) {
    const links = new Set<Link>()
    let faults: Faults = {}
    const listener = createServer((client) => {
      const server = connect(Number(new URL(target).port), "127.0.0.1")
      const link = join(client, server, () => faults)
      links.add(link)
      const forget = () => client.destroyed && server.destroyed && links.delete(link)
      for (const socket of [client, server]) socket.on("close", forget)
      if (faults.onNewLink) link[faults.onNewLink]()
    })
    const set = (next: (now: Faults) => Faults, onEachLink?: keyof Link) =>
      Effect.sync(() => {
        faults = next(faults)
        if (onEachLink) for (const link of links) link[onEachLink]()
      })
    const cut = set((now) => ({ ...now, onNewLink: "cut" }), "cut")
    yield* Effect.acquireRelease(
      Effect.async<void>((resume) => void listener.listen(0, "127.0.0.1", () => resume(Effect.void))),
      () => Effect.andThen(cut, () => listener.close()),
    )
    const url = new URL(target)
    url.port = String((listener.address() as AddressInfo).port)
    return {
      url: url.href,
      cut,
      freeze: set((now) => ({ ...now, onNewLink: "freeze" }), "freeze"),
      delay: (delay) => set((now) => ({ ...now, delay })),
      tap: (tap) => set((now) => ({ ...now, tap })),
      heal: set(() => ({}), "thaw"),
    }
  },
)
