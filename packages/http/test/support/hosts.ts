import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as HttpApp from "@effect/platform/HttpApp"
import * as HttpServer from "@effect/platform/HttpServer"
import { describe } from "@effect/vitest"
import { App, Controller, Server, type StartError, TestClient } from "@varve/http"
import { Context, Effect, Layer, type Scope } from "effect"
import { createServer } from "node:http"

/** Starts an app somewhere, and gives a client for it. */
export type Serve = <R>(
  app: App.App<R>,
  options?: App.ServeOptions,
) => Effect.Effect<TestClient.TestClient, StartError.InvalidApp, R | Scope.Scope>

/** Starts Varve's own server on a free loopback port. */
export const listen = <R>(app: App.App<R>, options?: Server.Options) =>
  Layer.build(Server.layer(app, { port: 0, ...options })).pipe(
    Effect.map(Context.get(Server.Server)),
    Effect.catchTag("ListenFailed", Effect.die),
  )

const onPlatformServer: Serve = Effect.fnUntraced(function* (app, options) {
  const node = createServer()
  const server = yield* Effect.orDie(NodeHttpServer.make(() => node, { port: 0, host: "127.0.0.1" }))
  yield* server.serve(yield* App.toHttpApp(app, options))
  // The platform's shutdown waits for keep-alive sockets.
  yield* Effect.addFinalizer(() => Effect.sync(() => node.closeAllConnections()))
  return TestClient.fromFetch(fetch, HttpServer.formatAddress(server.address))
})

const hosts: Record<string, Serve> = {
  "Varve's server": (app, options) => Effect.map(listen(app, options), ({ url }) => TestClient.fromFetch(fetch, url)),
  "the test client": TestClient.make,
  "a fetch handler": (app, options) =>
    Effect.map(App.toFetch(app, options), (handler) => TestClient.fromFetch(handler)),
  "the platform's server": onPlatformServer,
  "the platform's Web handler": (app, options) =>
    Effect.map(App.toHttpApp(app, options), (httpApp) => TestClient.fromFetch(HttpApp.toWebHandler(httpApp))),
  "a mount in another app": (app, options) =>
    Effect.flatMap(App.toHttpApp(app, options), (httpApp) =>
      TestClient.make(App.make([Controller.mount("/", httpApp)]), { limits: { bodyBytes: Infinity } }),
    ),
}

/** Runs a suite on every way to serve an app. */
export const onEveryHost = (suite: (serve: Serve, host: string) => void): void => {
  for (const [host, serve] of Object.entries(hosts)) describe(`on ${host}`, () => suite(serve, host))
}
