// Uncached statements, from as many loops as a pool has connections.
import { Effect } from "effect"
import { callCase } from "../../harness/cases.js"
import { withoutTimes } from "../../harness/answers.js"

const at = (file) => new URL(file, import.meta.url)

const read = (name) => callCase({ name, concurrency: 10 })

const write = (name) => {
  const work = read(name)
  return { ...work, answers: (contestant) => Effect.map(work.answers(contestant), withoutTimes) }
}

export const sql = {
  name: "sql",
  needs: ["postgres"],
  contestants: [
    { name: "Varve", module: at("varve.js") },
    { name: "pg", module: at("pg.js") },
    { name: "Drizzle", module: at("drizzle.js"), variant: { isPrepared: true } },
    { name: "Drizzle, unprepared", module: at("drizzle.js"), variant: { isPrepared: false } },
    { name: "Kysely", module: at("kysely.js") },
  ],
  targets: { pg: 0.75, Drizzle: 1.2, Kysely: 1 },
  cases: [read("get"), read("select"), read("relations"), write("insert"), write("transaction")],
}
