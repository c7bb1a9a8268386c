// A service whose main handler waits for a line on standard input, on top of a layer that says when it is released.
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { App, Route, Server } from "@varve/http"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { once } from "node:events"

const route = Route.get("/", function* () {
  yield* Effect.log("handler began")
  yield* Effect.promise(() => once(process.stdin, "data"))
  return "finished"
})

const draining = Route.get("/draining", ({ request }) => Effect.succeed(request.isDraining))
const shutdown = { delay: Number(process.env.DELAY ?? 0), deadline: 60_000 }

Server.layerConfig(App.make([route, draining]), { shutdown }).pipe(
  Layer.provide(Layer.scopedDiscard(Effect.addFinalizer(() => Effect.log("database closed")))),
  Layer.launch,
  NodeRuntime.runMain,
)
