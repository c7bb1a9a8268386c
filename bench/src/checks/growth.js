// With ten times the rows, a bulk insert takes the same time for each, and a stream the same memory.
import { Effect } from "effect"
import { atSize } from "./atSize.js"

const tenfold = (run, operation) =>
  Effect.forEach([Math.round(run.size / 10), run.size], (size) => atSize(run, operation, size))

export const bulk = {
  name: "bulk",
  needs: ["postgres", "redis"],
  run: (run) =>
    Effect.map(tenfold(run, "bulk"), ([small, large]) => [
      {
        name: `Bulk insert: time per row, ${large.size} rows over ${small.size}`,
        value: large.microsPerRow / small.microsPerRow,
        limit: 1.5,
        unit: "×",
        detail: `${large.microsPerRow.toFixed(1)} µs over ${small.microsPerRow.toFixed(1)} µs`,
      },
    ]),
}

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`

export const stream = {
  name: "stream",
  needs: ["postgres", "redis"],
  run: (run) =>
    Effect.map(tenfold(run, "stream"), ([small, large]) => [
      {
        name: `Stream: peak live memory, ${large.size} rows over ${small.size}`,
        value: large.live / small.live,
        limit: 1.1,
        unit: "×",
        detail: `${megabytes(large.live)} over ${megabytes(small.live)}; resident, ${megabytes(large.rss)} over ${megabytes(small.rss)}`,
      },
    ]),
}
