import { spawnSync } from "node:child_process"
import { appendFileSync, readFileSync } from "node:fs"
import { resolve } from "node:path"
import { expect, it } from "vitest"
import { review } from "../api/review.js"
import { tree } from "./tree.js"

/** A repository with one built package, whose public module is `Cart`. */
const repository = (declarations: Record<string, string>) => {
  const built = Object.entries({ index: 'export * as Cart from "./Cart.js"', ...declarations })
  return tree({
    ".prettierrc.json": '{ "semi": false, "printWidth": 120 }',
    ...Object.fromEntries(built.map(([name]) => [`packages/shop/src/${name}.ts`, ""])),
    ...Object.fromEntries(built.map(([name, text]) => [`packages/shop/dist/${name}.d.ts`, `${text}\nexport {}`])),
  })
}

const reviewed = async (declarations: Record<string, string>) => {
  const [found] = await review(repository(declarations))
  return { code: /```ts\n([^]*)\n```/.exec(found!.text)![1]!.split("\n"), problems: found!.problems }
}

const errorBase = `declare const Gone_base: new <A extends Record<string, any> = {}>(args: A) => YieldableError & {
  readonly _tag: "Gone";
} & Readonly<A>;`

it("shows exports in order, without comments, and then the internal types that they mention", async () => {
  const { code, problems } = await reviewed({
    Cart: `import type { Line } from "./internal/line.js"
      /** Adds. */ export declare const put: (line: Line) => void
      /** Counts. */ export declare const count: number`,
    "internal/line": `/** A price. */ export type Price = number
      /** A line. */ export interface Line { /** Each. */ readonly price: Price }
      /** Not mentioned. */ export type Other = string`,
  })
  expect(problems).toEqual([])
  expect(code).toEqual([
    "export const count: number",
    "export const put: (line: Line) => void",
    "",
    "// Not exported",
    "interface Line {",
    "  readonly price: Price",
    "}",
    "type Price = number",
  ])
})

it("shows the same, however a type is imported and wherever it is declared", async () => {
  const price = "/** A price. */ export type Price = number"
  const ways = [
    ['import type { Price as P } from "./internal/a.js"', "P"],
    ['import type * as b from "./internal/b.js"', "b.Price"],
    ["", 'import("./internal/a.js").Price'],
  ]
  for (const [header, type] of ways) {
    const Cart = `${header}\n/** The sum. */ export declare const total: ${type}`
    const { code } = await reviewed({ Cart, "internal/a": price, "internal/b": price })
    expect(code).toEqual(["export const total: Price", "", "// Not exported", "type Price = number"])
  }
})

it("tells an internal type from a public one of the same name", async () => {
  const { code } = await reviewed({
    Cart: 'import type * as a from "./internal/a.js"\n/** Ours. */ export type Id = a.Id | null',
    "internal/a": "/** Theirs. */ export type Id = number",
  })
  expect(code).toEqual(["export type Id = Id_ | null", "", "// Not exported", "type Id_ = number"])
})

it("shows a tagged error as it was written, and allows the any in Effect's base", async () => {
  const Cart = `${errorBase}\n/** It is gone. */ export declare class Gone extends Gone_base<{ readonly id: number }> {}`
  expect(await reviewed({ Cart })).toEqual({
    code: ['export class Gone extends Data.TaggedError("Gone")<{ readonly id: number }> {}'],
    problems: [],
  })
})

it.each([
  [{ Cart: "export declare const count: number" }, "Cart.ts: count has no doc comment"],
  [{ Cart: "declare const del: number\nexport { del as delete }" }, "Cart.ts: del has no doc comment"],
  [{ Cart: "", "internal/a": "export interface Line {}" }, "internal/a.ts: Line has no doc comment"],
  [{ Cart: "/** All. */ export type All = Record<string, any>" }, 'Cart.ts: All has "any"'],
  [
    { Cart: `${errorBase}\n/** Gone. */ export declare class Gone extends Gone_base<{ id: any }> {}` },
    'Gone has "any"',
  ],
  [{ Cart: "", Stray: "" }, "Stray.ts: index.ts doesn't export it"],
  [
    {
      Cart: '/** A cart. */ export type Cart = import("./plumbing/Store.js").Slot',
      "plumbing/Store": "/** A slot. */ export interface Slot {}",
    },
    "Cart.Cart mentions plumbing: Store.Slot",
  ],
])("refuses a declaration that breaks a rule: %#", async (declarations, problem) => {
  expect((await reviewed(declarations)).problems).toEqual([expect.stringContaining(problem)])
})

it("the check fails with a diff once the API differs from the report that was written", () => {
  const root = repository({ Cart: "/** Counts. */ export declare const count: number" })
  const run = (...args: Array<string>) =>
    spawnSync(resolve("node_modules/.bin/tsx"), [resolve("scripts/api.ts"), ...args], { cwd: root, encoding: "utf8" })

  expect(run()).toMatchObject({ status: 0, stderr: "" })
  const written = readFileSync(`${root}/api/shop.md`, "utf8")
  appendFileSync(`${root}/packages/shop/dist/Cart.d.ts`, "\n/** The sum. */ export declare const total: number")

  const { status, stderr } = run("--check")
  expect(status).toBe(1)
  expect(stderr).toContain(" export const count: number\n+export const total: number\n")
  expect(readFileSync(`${root}/api/shop.md`, "utf8")).toBe(written)
})
