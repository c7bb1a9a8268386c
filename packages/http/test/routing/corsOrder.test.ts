import { expect, it } from "@effect/vitest"
import { App, Controller, Cors, Health, Pipe, RequestId, Route, TestClient } from "@varve/http"
import { Effect } from "effect"

const cors = Cors.make({ origins: "*" })
const route = Route.get("/", () => Effect.void)
const app = App.make([route])

it.scoped.each<readonly [string, App.App, string]>([
  ["after other middleware", app.pipe(App.use(RequestId.make()), App.use(cors)), "before all other middleware"],
  ["twice", app.pipe(App.use(cors), App.use(cors)), "Attach it once"],
  ["on a controller", App.make([Controller.use(Controller.make("/a", [route]), cors)]), "Attach it with App.use"],
  ["on a route", App.make([Controller.make("/a", [Route.use(route, cors)])]), "Attach it with App.use"],
])("CORS %s stops start-up", ([, app, advice]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(TestClient.make(app))
    expect(error).toMatchObject({ _tag: "InvalidApp", message: expect.stringContaining(advice) })
  }),
)

it.scoped("CORS may be written after pipes and the health routes, and its headers are on those too", () =>
  Effect.gen(function* () {
    for (const probed of [
      app.pipe(App.use(Pipe.trim), Health.serve(), App.use(cors)),
      app.pipe(App.use(cors), Health.serve()),
    ]) {
      const response = yield* (yield* TestClient.make(probed)).get("/health")
      expect(response).toMatchObject({ status: 200, headers: { "access-control-allow-origin": "*" } })
    }
  }),
)
