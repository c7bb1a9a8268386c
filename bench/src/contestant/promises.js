import { setImmediate } from "node:timers/promises"

/** Runs operations that give promises. Keep it in step with `fiberDriver`. */
export const promiseDriver = {
  once: (operation, argument) => operation(argument),
  repeat: async (operation, meter) => {
    while (meter.isRunning) {
      const turn = meter.turn++
      const started = meter.begin(turn)
      await operation(turn)
      meter.end(started)
      if (meter.isTimeToYield(turn)) await setImmediate()
    }
  },
}
