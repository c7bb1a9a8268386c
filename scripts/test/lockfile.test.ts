import { readFileSync } from "node:fs"
import { expect, it } from "vitest"

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"))

it("names no registry host", () => {
  expect(Object.values(packages).filter(({ resolved }) => resolved?.includes("://"))).toEqual([])
})

it("holds one copy of effect", () => {
  expect(Object.keys(packages).filter((path) => path.endsWith("node_modules/effect"))).toEqual(["node_modules/effect"])
})
