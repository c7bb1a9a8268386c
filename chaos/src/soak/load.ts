/** Two kinds of load. They are plain promises, to leave the CPU to the server. */
import { Array, Effect } from "effect"
import { setTimeout } from "node:timers/promises"
import { Client, type Visit } from "./Client.js"

/** How many requests ended each way. */
export interface Tally {
  sent: number
  served: number
  /** Answered 503 with `Retry-After`. */
  shed: number
  /** By status line. */
  readonly failed: Record<string, number>
  readonly seconds: number
}

/** Where to send what. */
export interface Target {
  readonly port: number
  /** A request, which may ask for its connection to be closed if `mayHangUp`. */
  readonly next: (mayHangUp: boolean) => Visit
}

interface Run {
  readonly clients: ReadonlyArray<Client>
  readonly visit: (client: Client, visit: Visit) => Promise<void>
  /** The seconds that have passed, until the time is up. */
  readonly elapsed: () => number | undefined
}

/** The connections are open before the clock starts, as a load balancer's are. */
const drive = (port: number, connections: number, seconds: number, use: (run: Run) => Promise<unknown>) =>
  Effect.promise(async (signal): Promise<Tally> => {
    const clients = Array.makeBy(connections, () => new Client(port))
    for (const wave of Array.chunksOf(clients, 64)) {
      await Promise.all(wave.map((client) => client.send({ method: "GET", path: "/health" })))
    }
    const tally: Tally = { sent: 0, served: 0, shed: 0, failed: {}, seconds }
    const visit = async (client: Client, request: Visit) => {
      tally.sent++
      const head = await client.send(request)
      const [status = ""] = head.split("\r", 1)
      if (status.startsWith("HTTP/1.1 2")) tally.served++
      else if (status.startsWith("HTTP/1.1 503") && /^retry-after:/im.test(head)) tally.shed++
      else tally.failed[status] = (tally.failed[status] ?? 0) + 1
    }
    const began = performance.now()
    const passed = () => (performance.now() - began) / 1000
    await use({ clients, visit, elapsed: () => (passed() < seconds && !signal.aborted ? passed() : undefined) })
    for (const client of clients) client.close()
    return { ...tally, seconds: passed() }
  })

/** Sixteen clients that each wait for their answer: as much as the server can serve, and no more. */
export const steady = ({ port, next }: Target, seconds: number): Effect.Effect<Tally> =>
  drive(port, 16, seconds, ({ clients, visit, elapsed }) =>
    Promise.all(
      clients.map(async (client) => {
        while (elapsed() !== undefined) await visit(client, next(true))
      }),
    ),
  )

/** Four times as many as the server lets in at once. */
const floodConnections = 4096

/** Requests at a fixed rate, whether or not earlier ones have been answered, for as long as a connection is free. */
export const flood = ({ port, next }: Target, perSecond: number, seconds: number): Effect.Effect<Tally> =>
  drive(port, floodConnections, seconds, async ({ clients, visit, elapsed }) => {
    const free = [...clients]
    for (let sent = 0, time = elapsed(); time !== undefined; time = elapsed()) {
      for (; sent < time * perSecond && free.length > 0; sent++) {
        const client = free.pop()!
        void visit(client, next(false)).then(() => free.push(client))
      }
      await setTimeout(5)
    }
    while (free.length < clients.length) await setTimeout(5)
  })
