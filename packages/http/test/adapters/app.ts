import { App, HttpError, HttpResponse, type Middleware, Route } from "@varve/http"
import { Effect, Schema, Stream } from "effect"

const routes = [
  Route.get("/", ({ request }) => Effect.succeed({ user: request.headers["x-user"], gone: request.headers["x-gone"] })),
  Route.post("/", { body: Schema.Unknown }, ({ body }) => Effect.succeed(body)),
  Route.get("/own", () =>
    Effect.succeed(
      HttpResponse.text("own", { headers: { vary: "Accept", "x-frame-options": "DENY" }, cookies: { a: "1", b: "2" } }),
    ),
  ),
  Route.get("/twice", () =>
    Effect.succeed(HttpResponse.text("twice", { headers: { "set-cookie": ["a=1; Path=/one", "a=2; Path=/two"] } })),
  ),
  Route.get("/stream", () => HttpResponse.stream(Stream.make("a", "b"))),
  Route.get("/conflict", () => HttpError.conflict("Taken.")),
]

/** An app with a route for each kind of answer, behind the given middleware. */
export const appWith = <R = never>(...middleware: ReadonlyArray<Middleware.Middleware<R>>): App.App<R> =>
  middleware.reduce<App.App<R>>((app, used) => App.use(app, used) as App.App<R>, App.make(routes))
