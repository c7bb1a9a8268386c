// A write takes the same time with a thousand times the cached queries on its table.
import { Effect } from "effect"
import { atSize } from "./atSize.js"

const millis = (value) => `${value.toFixed(2)} ms`

export const invalidation = {
  name: "invalidation",
  needs: ["postgres", "redis"],
  run: (run) =>
    Effect.map(
      Effect.forEach([1000, run.size], (size) => atSize(run, "invalidation", size)),
      ([small, large]) => [
        {
          name: `Invalidation: time of a write, ${large.size} cached queries over ${small.size}`,
          value: large.mean / small.mean,
          limit: 1.5,
          unit: "×",
          detail: `${millis(large.mean)} over ${millis(small.mean)}; the first, ${millis(large.first)} over ${millis(small.first)}`,
        },
      ],
    ),
}
