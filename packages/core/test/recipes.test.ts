/** The recipes of docs/modules.md, where Effect already has the thing. */
import { FetchHttpClient, HttpClient, HttpClientRequest, HttpClientResponse, PlatformLogger } from "@effect/platform"
import { NodeFileSystem } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Module } from "@varve/core"
import { temporaryFolder } from "@varve/test-support/folder"
import { Config, Effect, FiberRef, HashSet, Layer, Logger, Schema } from "effect"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { captureLogs, withEnv } from "./harness.js"

class AuditLog extends Effect.Service<AuditLog>()("audit/AuditLog", {
  scoped: Effect.gen(function* () {
    const log = yield* Module.logger
    const file = yield* PlatformLogger.toFile(Logger.logfmtLogger, yield* Module.config(Config.string("FILE")))
    return { write: (line: string) => Effect.locally(log.info(line), FiberRef.currentLoggers, HashSet.make(file)) }
  }),
}) {}

class Rates extends Effect.Service<Rates>()("rates/Rates", {
  effect: Effect.gen(function* () {
    const url = yield* Module.config(Config.string("URL"))
    const client = (yield* HttpClient.HttpClient).pipe(
      HttpClient.mapRequest(HttpClientRequest.prependUrl(url)),
      HttpClient.filterStatusOk,
      HttpClient.retryTransient({ times: 2 }),
    )
    const decode = HttpClientResponse.schemaBodyJson(Schema.Number)
    return { rate: (currency: string) => Effect.flatMap(client.get("/rate", { urlParams: { currency } }), decode) }
  }),
}) {}

it.scopedLive("a named logger writes to its own file, and nowhere else", () =>
  Effect.gen(function* () {
    const path = `${yield* temporaryFolder}/audit.log`
    const { logs, layer } = captureLogs()
    const Audit = Module.make("audit", { services: [AuditLog], exports: [AuditLog] })
    yield* AuditLog.use(({ write }) => write("refunded")).pipe(
      Effect.andThen(Effect.log("ordinary")),
      Effect.provide(Module.layer(Audit).pipe(Layer.provide([NodeFileSystem.layer, layer]))),
      withEnv({ AUDIT_FILE: path }),
    )
    expect(readFileSync(path, "utf8")).toMatch(/^timestamp=.* message=refunded module=audit\n$/)
    expect(logs).toMatchObject([{ text: "ordinary" }])
  }),
)

it.scopedLive("a module has its own HttpClient, with a base URL and retries", () =>
  Effect.gen(function* () {
    const asked: Array<string | undefined> = []
    const server = createServer((request, response) =>
      response.writeHead(asked.push(request.url) === 1 ? 503 : 200).end("1.25"),
    )
    yield* Effect.acquireRelease(
      Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening")),
      () => Effect.sync(() => server.close().closeAllConnections()),
    )
    const Exchange = Module.make("rates", { services: [Rates], exports: [Rates] })
    const rate = yield* Rates.use(({ rate }) => rate("EUR")).pipe(
      Effect.provide(Layer.provide(Module.layer(Exchange), FetchHttpClient.layer)),
      withEnv({ RATES_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}` }),
    )
    expect(rate).toBe(1.25)
    expect(asked).toEqual(["/rate?currency=EUR", "/rate?currency=EUR"])
  }),
)
