// npm run inspect [-- --json | --mermaid]. It builds no service, so it needs no database.
import { NodeRuntime } from "@effect/platform-node"
import { Inspect } from "@varve/core"
import { App } from "@varve/http"
import { Console, Effect, Logger } from "effect"
import { app } from "./app.js"
import { ConduitModule } from "./module.js"

const routes = App.routes(app).map(({ method, path }) => ({ method, path }))

const render = ({ data, mermaid, text }: Inspect.Report) => {
  if (process.argv.includes("--json")) return JSON.stringify({ ...data, routes }, null, 2)
  if (process.argv.includes("--mermaid")) return mermaid
  return [text, "", "routes", ...routes.map(({ method, path }) => `  ${method.padEnd(6)} ${path}`)].join("\n")
}

// Warnings go to stderr, so that the output can be piped.
const ToStderr = Logger.replace(Logger.defaultLogger, Logger.prettyLogger({ stderr: true }))

NodeRuntime.runMain(
  Inspect.app(ConduitModule).pipe(Effect.map(render), Effect.flatMap(Console.log), Effect.provide(ToStderr)),
  { disablePrettyLogger: true },
)
