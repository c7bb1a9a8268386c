import * as Cache from "@varve/cache"
import * as Core from "@varve/core"
import * as Http from "@varve/http"
import * as Sql from "@varve/sql"
import { readFileSync } from "node:fs"
import { expect, it } from "vitest"

/** The prototype of each exported error class. `Data.TaggedError` puts the tag there, as `name`. */
const errors = [Core, Cache, Sql, Http]
  .flatMap((index): Array<object> => Object.values(index))
  .flatMap((module): Array<unknown> => Object.values(module))
  .flatMap((value) => (typeof value === "function" && value.prototype instanceof Error ? [value.prototype] : []))

const cellsOf = (line: string) => line.split("|").map((cell) => cell.trim())

/** The rows of the page's tables of tags, each by its columns' headings. */
const rows = (readFileSync("docs/errors.md", "utf8").match(/^\| Tag .*(\n\|.*)+/gm) ?? []).flatMap((table) => {
  const [headings = [], , ...body] = table.split("\n").map(cellsOf)
  return body.map((cells) => Object.fromEntries(headings.map((heading, index) => [heading, cells[index] ?? ""])))
})

it("the page of errors has one row for each tagged error that a package exports, and no other", () => {
  expect(errors.map(({ name }) => name)).toContain("NotFound")
  expect(rows.map((row) => row["Tag"]).sort()).toEqual(errors.map(({ name }) => `\`${name}\``).sort())
})

it("each row has a cause and a fix", () => {
  expect(rows.filter((row) => !row["Cause"] || !row["Fix"])).toEqual([])
})

it("the statuses on the page are those that the errors carry", () => {
  const listed = rows.flatMap(({ Tag, HTTP = "" }) => (/^\d+$/.test(HTTP) ? [`${Tag} ${HTTP}`] : []))
  const carried = errors.flatMap((error) => {
    const status = Core.ErrorStatus.of(error)
    return status === undefined ? [] : [`\`${error.name}\` ${status}`]
  })
  expect(listed.sort()).toEqual(carried.sort())
})
