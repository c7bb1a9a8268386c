import * as OtlpSerialization from "@effect/opentelemetry/OtlpSerialization"
import * as OtlpTracer from "@effect/opentelemetry/OtlpTracer"
import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import { Config, type ConfigError, Effect, Layer } from "effect"

const exporter = (collector: string) =>
  OtlpTracer.layer({ url: `${collector.replace(/\/$/, "")}/v1/traces`, resource: { serviceName: "library" } }).pipe(
    Layer.provide([OtlpSerialization.layerJson, FetchHttpClient.layer]),
  )

/** Sends spans to the collector at `OTEL_EXPORTER_OTLP_ENDPOINT`. Without one there is no tracer, and so no spans. */
export const tracing: Layer.Layer<never, ConfigError.ConfigError> = Config.string("OTEL_EXPORTER_OTLP_ENDPOINT").pipe(
  Config.withDefault(""),
  Effect.map((collector) => (collector === "" ? Layer.empty : exporter(collector))),
  Layer.unwrapEffect,
)
