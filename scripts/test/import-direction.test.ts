import { ESLint } from "eslint"
import { expect, it } from "vitest"

const eslint = new ESLint()

const refusals = async (from, specifier) => {
  const [{ messages }] = await eslint.lintText(`export * from "${specifier}"\n`, {
    filePath: `packages/${from}/src/X.ts`,
  })
  return messages.map(({ ruleId }) => ruleId)
}

it.each([
  ["core", "@varve/cache"],
  ["cache", "@varve/sql/Model"],
  ["sql", "@varve/http"],
  ["http", "@varve/sql"],
  ["http", "@varve/cache"],
  ["sql", "@varve/cache/internal/store"],
  ["sql", "../../core/src/Ambient.js"],
])("%s may not import %s", async (from, specifier) => {
  expect(await refusals(from, specifier)).toEqual(["no-restricted-imports"])
})

it.each([
  ["cache", "@varve/core/plumbing/Ambient"],
  ["sql", "@varve/cache"],
  ["http", "@varve/core"],
])("%s may import %s", async (from, specifier) => {
  expect(await refusals(from, specifier)).toEqual([])
})
