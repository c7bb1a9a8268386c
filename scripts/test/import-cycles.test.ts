import { basename } from "node:path"
import { expect, it } from "vitest"
import { importCycles } from "../import-cycles.js"
import { tree } from "./tree.js"

const cyclesIn = (files: Record<string, string>) => {
  const inPackage = Object.entries(files).map(([name, text]) => [`packages/p/src/${name}`, text])
  const root = tree(Object.fromEntries(inPackage))
  return importCycles(inPackage.map(([path]) => `${root}/${path}`)).map((cycle) => cycle.map((file) => basename(file)))
}

it("finds none where two files share a third", () => {
  expect(cyclesIn({ "a.ts": 'import "./b.js"; import "./c.js"', "b.ts": 'import "./c.js"', "c.ts": "" })).toEqual([])
})

it("finds a cycle through re-exports and folders", () => {
  const files = { "a.ts": 'import "./x/b.js"', "x/b.ts": 'export * from "../c.js"', "c.ts": 'import "./a.js"' }
  expect(cyclesIn(files)).toEqual([["a.ts", "b.ts", "c.ts", "a.ts"]])
})

it("finds a cycle of types alone", () => {
  const files = { "a.ts": 'import type { B } from "./b.js"', "b.ts": 'import type { A } from "./a.js"' }
  expect(cyclesIn(files)).toEqual([["a.ts", "b.ts", "a.ts"]])
})

it.each([
  ["import type { App }", []],
  ["import { type App }", [["App.ts", "app.ts", "App.ts"]]],
  ["import { make }", [["App.ts", "app.ts", "App.ts"]]],
])("lets only an import that is erased lead back to a public module: %s", (clause, cycles) => {
  const files = { "App.ts": 'import "./internal/app.js"', "internal/app.ts": `${clause} from "../App.js"` }
  expect(cyclesIn(files)).toEqual(cycles)
})
