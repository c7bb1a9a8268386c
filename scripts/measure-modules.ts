// Measures how type-checking and start-up grow with the size of an app: `npx tsx scripts/measure-modules.ts`.
// It reports CPU time, which a busy machine disturbs less than it does the clock. Build the packages first.
import { medianCpu, withCompiled } from "./cpu-time.js"

const sizes = [0, 10, 20, 40, 80]
const servicesPerModule = 10

const range = (length: number) => Array.from({ length }, (_, index) => index)

/** Each module imports the two before it. Each service needs the one before it, and an export of each import. */
const moduleSource = (m: number): string => {
  const imports = [m - 1, m - 2].filter((other) => other >= 0)
  const names = range(servicesPerModule).map((s) => `S${m}_${s}`)
  const classes = names.map((name, s) => {
    const needs = [
      ...names.slice(Math.max(0, s - 1), s),
      ...imports.map((other) => `S${other}_${servicesPerModule - 1}`),
    ]
    return `class ${name} extends Effect.Service<${name}>()("m${m}/${name}", {
      effect: Effect.gen(function* () {
        ${needs.map((need) => `yield* ${need}`).join("; ")}
        return { run: (n: number) => Effect.succeed(n + ${s}) }
      }),
    }) {}`
  })
  return `${classes.join("\n")}
    const M${m} = Module.make("m${m}", {
      imports: [${imports.map((other) => `M${other}`)}], services: [${names}], exports: [${names.slice(-2)}],
    })`
}

const appSource = (modules: number): string => `
  import { Aspect, Module } from "@varve/core"
  import { Effect, Layer } from "effect"
  ${range(modules).map(moduleSource).join("\n")}
  const Tracing = Aspect.make("tracing", { match: /./, everyEffect: (effect, { name }) => Effect.withSpan(effect, name) })
  const App = Module.make("app", { imports: [${range(modules).map((m) => `M${m}`)}], aspects: [Tracing] })
  const before = process.cpuUsage()
  const report = Effect.sync(() => console.log(JSON.stringify(process.cpuUsage(before))))
  await Effect.runPromise(Effect.scoped(Effect.andThen(Layer.build(Module.layer(App)), report)))`

console.log("modules\tservices\ttsc (ms)\tstart-up (ms)")
for (const modules of sizes) {
  withCompiled(appSource(modules), (check, file) =>
    console.log([modules, modules * servicesPerModule, check, medianCpu(file)].join("\t")),
  )
}
