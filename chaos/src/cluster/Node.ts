import { type Child, startScript } from "@varve/test-support/process"
import { Effect, type Scope } from "effect"
import { connect } from "node:net"
import { now } from "../checker/history.js"
import { converse, type NodeSettings, type Reply, type Request } from "../node/messages.js"

/** A Varve process. */
export interface Node extends Child {
  /** Makes a call. If the process dies first, the reply says so. */
  readonly call: (request: Request) => Effect.Effect<Reply>
  readonly isAlive: () => boolean
}

/** Starts a node, and waits until it serves. It is killed when the scope closes. */
export const startNode: (script: URL, settings: NodeSettings) => Effect.Effect<Node, never, Scope.Scope> =
  Effect.fnUntraced(function* (script, settings) {
    const child = yield* startScript(script, { args: [JSON.stringify(settings)] })
    const [, port] = yield* child.waitFor(/Serving on (\d+)\./)
    const socket = connect(Number(port), "127.0.0.1")
    const waiting = new Map<number, (reply?: Reply) => void>()
    const send = converse<Reply, Request>(socket, (id, reply) => waiting.get(id)?.(reply))
    socket.on("close", () => waiting.forEach((settle) => settle()))

    let calls = 0
    const call = (request: Request) =>
      Effect.async<Reply>((resume) => {
        const [id, began] = [calls++, now()]
        const settle = (reply: Reply = { began, ended: now(), failure: "NodeDied" }) => {
          waiting.delete(id)
          resume(Effect.succeed(reply))
        }
        if (socket.destroyed) return settle()
        waiting.set(id, settle)
        send(id, request)
      })
    return { ...child, call, isAlive: () => !socket.destroyed }
  })
