// A process under measurement. A module's `start(settings)` gives a `port` or `operations`, and may give `lookups`, which
// counts where its reads were answered, and a `driver` for operations that aren't promises.
import { inspect } from "node:util"
import { makeMeter } from "./meter.js"
import { promiseDriver } from "./promises.js"

let contestant

/** How many calls of each operation there have been, so that a round goes on where the last one ended. */
const turns = {}

const methods = {
  start: async (module, settings) => {
    contestant = { driver: promiseDriver, lookups: () => ({}), ...(await (await import(module)).start(settings)) }
    return { port: contestant.port }
  },
  usage: async () => {
    const { user, system } = process.cpuUsage()
    return { cpu: user + system, rss: process.memoryUsage.rss(), lookups: await contestant.lookups() }
  },
  once: (name, argument) => contestant.driver.once(contestant.operations[name], argument),
  repeat: async (name, { seconds, concurrency, stride }) => {
    const meter = makeMeter({ seconds, stride, firstTurn: turns[name] ?? 0 })
    await Promise.all(
      Array.from({ length: concurrency }, () => contestant.driver.repeat(contestant.operations[name], meter)),
    )
    turns[name] = meter.turn
    return meter.result()
  },
}

process.on("message", async ({ method, args }) => {
  const reply = await (async () => methods[method](...args))().then(
    (value) => ({ value }),
    (error) => ({ error: inspect(error) }),
  )
  if (process.connected) process.send(reply)
})
process.on("disconnect", () => process.exit())
