import { expect, it } from "vitest"
import { constantCase } from "../../src/plumbing/Environment.js"

it.each([
  ["reports", "REPORTS"],
  ["salesArchive", "SALES_ARCHIVE"],
  ["sales-archive", "SALES_ARCHIVE"],
  ["s3Reports", "S3_REPORTS"],
  ["shop/Orders", "SHOP_ORDERS"],
])("%s is %s in the environment", (name, variable) => {
  expect(constantCase(name)).toBe(variable)
})
