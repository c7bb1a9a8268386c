// Measures generated apps by CPU time, which a busy machine disturbs less than it does the clock.
import { execFileSync } from "node:child_process"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("../", import.meta.url))

const reportUsage = `data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.cpuUsage())))`

const cpuOf = (args: ReadonlyArray<string>): number => {
  const output = execFileSync(process.execPath, args, { encoding: "utf8" })
  const { user, system } = JSON.parse(output.trim().split("\n").at(-1)!) as NodeJS.CpuUsage
  return (user + system) / 1000
}

/** Runs Node three times, and gives the median in milliseconds. Its last line of output must be its CPU usage. */
export const medianCpu = (...args: ReadonlyArray<string>): number =>
  Math.round([cpuOf(args), cpuOf(args), cpuOf(args)].sort((a, b) => a - b)[1]!)

/** Compiles an app against the built packages, and hands over the milliseconds that `tsc` took and its output's path. */
export const withCompiled = (
  source: string,
  use: (millis: number, file: string) => void,
  { noEmit = false } = {},
): void => {
  mkdirSync(`${root}.varve`, { recursive: true })
  const folder = mkdtempSync(`${root}.varve/measure-`)
  try {
    const compilerOptions = { composite: false, tsBuildInfoFile: null, rootDir: ".", outDir: ".", noEmit }
    const tsconfig = { extends: `${root}tsconfig.base.json`, include: [], files: ["app.ts"], compilerOptions }
    writeFileSync(`${folder}/tsconfig.json`, JSON.stringify(tsconfig))
    writeFileSync(`${folder}/app.ts`, source)
    use(medianCpu("--import", reportUsage, `${root}node_modules/typescript/bin/tsc`, "-p", folder), `${folder}/app.js`)
  } finally {
    rmSync(folder, { recursive: true })
  }
}
