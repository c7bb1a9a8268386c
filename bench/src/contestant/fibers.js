import { Effect, Logger, LogLevel, ManagedRuntime, Layer } from "effect"
import { setImmediate } from "node:timers/promises"

const yieldToEventLoop = Effect.promise(() => setImmediate())

const repeat = Effect.fnUntraced(function* (operation, meter) {
  while (meter.isRunning) {
    const turn = meter.turn++
    const started = meter.begin(turn)
    yield* operation(turn)
    meter.end(started)
    if (meter.isTimeToYield(turn)) yield* yieldToEventLoop
  }
})

/** Builds a layer for the life of the process, and runs operations that give Effects, with a fiber for each loop. */
export const fiberDriver = async (layer) => {
  const runtime = ManagedRuntime.make(Layer.provide(layer, Logger.minimumLogLevel(LogLevel.Warning)))
  await runtime.runtime()
  return {
    once: (operation, argument) => runtime.runPromise(operation(argument)),
    repeat: (operation, meter) => runtime.runPromise(repeat(operation, meter)),
  }
}
