/** Serves an app on `node:http`. */
import { toDelay } from "@varve/core/plumbing/RealTime"
import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Context from "effect/Context"
import type { DurationInput } from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { App, ServeOptions } from "./App.js"
import { makeDispatcher } from "./internal/pipeline/dispatcher.js"
import { listen } from "./internal/transport/listen.js"
import type { ServerLimits } from "./Limits.js"
import type { InvalidApp, ListenFailed } from "./StartError.js"

/** The server that is listening. */
export class Server extends Context.Tag("@varve/http/Server")<
  Server,
  {
    /** Where this machine reaches it, such as `http://127.0.0.1:3000`. */
    readonly url: string
    /** The port that it got, which is news if it asked for 0. */
    readonly port: number
  }
>() {}

/** Options of `layer`. */
export interface Options extends ServeOptions {
  /** By default 3000. With 0, the system picks a free one. */
  readonly port?: number
  /** By default `127.0.0.1`, which only this machine can reach. In a container, use `0.0.0.0`. */
  readonly host?: string
  readonly limits?: ServerLimits
  readonly shutdown?: {
    /** How long to go on accepting while `request.isDraining`, for a load balancer to notice. By default 0. */
    readonly delay?: DurationInput
    /** How long requests then have to finish, before they are interrupted. By default 10 seconds. */
    readonly deadline?: DurationInput
  }
}

const defaults = { port: 3000, host: "127.0.0.1" }

const reachable: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" }

/**
 * Listens until the layer is released, as it is on SIGTERM under `NodeRuntime.runMain`. It then stops accepting and
 * finishes what is in flight, and only after that are the layers that it depends on released.
 */
export const layer = <R>(app: App<R>, options: Options = {}): Layer.Layer<Server, InvalidApp | ListenFailed, R> =>
  Layer.scoped(
    Server,
    Effect.gen(function* () {
      const { host = defaults.host, port: wanted = defaults.port, shutdown } = options
      const times = { delay: toDelay(shutdown?.delay ?? 0), deadline: toDelay(shutdown?.deadline ?? "10 seconds") }
      const dispatcher = yield* makeDispatcher(app, options)
      const { address, port } = yield* listen(dispatcher, { host, port: wanted, ...times })
      const name = reachable[address] ?? address
      const url = `http://${name.includes(":") ? `[${name}]` : name}:${port}`
      yield* Effect.logInfo(`Listening on ${url}${name === address ? "" : " and every other address"}`)
      return { url, port }
    }),
  )

/** Like `layer`, with the `PORT` and `HOST` settings in place of those options, where they are set. */
export const layerConfig = <R>(
  app: App<R>,
  options: Options = {},
): Layer.Layer<Server, InvalidApp | ListenFailed | ConfigError, R> =>
  Config.all({
    port: Config.integer("PORT").pipe(
      Config.validate({ message: "Expected a port from 0 to 65535", validation: (port) => port >= 0 && port <= 65535 }),
      Config.withDefault(options.port ?? defaults.port),
    ),
    host: Config.nonEmptyString("HOST").pipe(Config.withDefault(options.host ?? defaults.host)),
  }).pipe(
    Effect.map((address) => layer(app, { ...options, ...address })),
    Layer.unwrapEffect,
  )
