import { App, Cors, HttpError, HttpResponse, Route, TestClient } from "@varve/http"
import { Effect, Record, Schema } from "effect"

export const friend = "https://app.example.com"
export const stranger = "https://other.example.com"

export const routes = [
  Route.get("/", () => Effect.succeed("hello")),
  Route.post("/", { body: Schema.String, limits: { bodyBytes: 8 } }, () => Effect.void),
  Route.get("/forbidden", () => HttpError.forbidden("No.")),
  Route.get("/broken", () => Effect.dieMessage("broken")),
  Route.get("/slow", { limits: { handlerTimeout: 1 } }, () => Effect.never),
  Route.get("/vary", { query: { by: Schema.Array(Schema.String) } }, ({ query }) =>
    Effect.succeed(HttpResponse.empty({ headers: { vary: query.by } })),
  ),
]

export const clientWith = <R = never>(options: Cors.Options<R>) =>
  TestClient.make(App.make(routes).pipe(App.use(Cors.make(options))))

export const from = (origin: string) => ({ headers: { origin } })

export const preflight = (origin: string, more = {}) => ({
  headers: { origin, "access-control-request-method": "PUT", ...more },
})

export const corsOf = ({ headers }: TestClient.TestResponse) =>
  Record.filter(headers, (_, name) => name.startsWith("access-control-"))
