import { expect, it } from "@effect/vitest"
import { ConfigProvider, Effect } from "effect"
import { tracing } from "../src/telemetry.js"
import { startCollector } from "./collector.js"

const withEndpoint = <A>(effect: Effect.Effect<A>, endpoint: string) =>
  effect.pipe(
    Effect.provide(tracing),
    Effect.withConfigProvider(ConfigProvider.fromJson({ OTEL_EXPORTER_OTLP_ENDPOINT: endpoint })),
  )

it.scopedLive("the endpoint may end in a slash", () =>
  Effect.gen(function* () {
    const collector = yield* startCollector
    yield* withEndpoint(Effect.withSpan(Effect.void, "work"), `${collector.url}/`)
    expect(collector.spans()).toMatchObject([{ name: "work" }])
  }),
)

it.live("an empty endpoint is no endpoint", () =>
  Effect.gen(function* () {
    expect(yield* withEndpoint(Effect.tracer, "")).toBe(yield* Effect.tracer)
  }),
)
