import { Effect, Layer, Tracer } from "effect"

/** A tracer that keeps its spans, in the order they began. */
export const recordSpans = (): { readonly spans: ReadonlyArray<Tracer.Span>; readonly layer: Layer.Layer<never> } => {
  const spans: Array<Tracer.Span> = []
  const native = Effect.runSync(Effect.tracer)
  const tracer = Tracer.make({
    span: (...args) => {
      const span = native.span(...args)
      spans.push(span)
      return span
    },
    context: (run) => run(),
  })
  return { spans, layer: Layer.setTracer(tracer) }
}
