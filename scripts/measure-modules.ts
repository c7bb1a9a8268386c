// Measures how type-checking and start-up grow with the size of an app: `npx tsx scripts/measure-modules.ts`.
// It reports CPU time, which a busy machine disturbs less than it does the clock. Build the packages first.
import { execFileSync } from "node:child_process"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("../", import.meta.url))
const sizes = [0, 10, 20, 40, 80]
const servicesPerModule = 10
const rounds = 3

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

const reportUsage = `data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.cpuUsage())))`

/** Runs Node, whose last line of output is its CPU usage, and gives that in milliseconds. */
const cpuOf = (...args: ReadonlyArray<string>): number => {
  const output = execFileSync(process.execPath, args, { encoding: "utf8" })
  const { user, system } = JSON.parse(output.trim().split("\n").at(-1)!) as NodeJS.CpuUsage
  return (user + system) / 1000
}

const median = (measure: () => number): number =>
  Math.round(
    range(rounds)
      .map(measure)
      .sort((a, b) => a - b)[Math.floor(rounds / 2)]!,
  )

mkdirSync(`${root}.varve`, { recursive: true })
const folder = mkdtempSync(`${root}.varve/measure-modules-`)
try {
  const compilerOptions = { composite: false, tsBuildInfoFile: null, rootDir: ".", outDir: "." }
  const tsconfig = { extends: `${root}tsconfig.base.json`, include: [], files: ["app.ts"], compilerOptions }
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify(tsconfig))
  console.log("modules\tservices\ttsc (ms)\tstart-up (ms)")
  for (const modules of sizes) {
    writeFileSync(`${folder}/app.ts`, appSource(modules))
    const check = median(() => cpuOf("--import", reportUsage, `${root}node_modules/typescript/bin/tsc`, "-p", folder))
    const start = median(() => cpuOf(`${folder}/app.js`))
    console.log([modules, modules * servicesPerModule, check, start].join("\t"))
  }
} finally {
  rmSync(folder, { recursive: true })
}
