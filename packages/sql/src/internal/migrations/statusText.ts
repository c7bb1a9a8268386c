import type { DatasourceStatus, Status, VersionStatus } from "./status.js"

const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? "" : "s"}`

const stateText = ({ state, appliedAt, pendingInits }: VersionStatus): string => {
  if (appliedAt === undefined) return "pending"
  const applied = `applied ${appliedAt.toISOString().slice(0, 19)}Z`
  if (state === "unknown") return `${applied}, not in this code`
  return pendingInits === 0 ? applied : `${applied}, init pending for ${count(pendingInits, "tenant")}`
}

const aligned = (rows: ReadonlyArray<ReadonlyArray<string>>): ReadonlyArray<string> => {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0))
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(width(column)))
      .join("  ")
      .trimEnd(),
  )
}

const datasourceText = (status: DatasourceStatus): string =>
  [
    `${status.datasource}: ${status.upToDate ? "up to date" : "not up to date"}, ${count(status.tenants, "tenant")}`,
    ...aligned(status.versions.map((row) => [row.module, String(row.version), stateText(row), row.description])),
    ...(status.pendingTenants.length === 0 ? [] : [`tenants to create: ${status.pendingTenants.join(", ")}`]),
    ...(status.pendingTestData.length === 0 ? [] : [`test data to load: ${status.pendingTestData.join(", ")}`]),
  ].join("\n  ")

/** A status as text for a terminal, with a line per version. */
export const formatStatus = (status: Status): string => status.datasources.map(datasourceText).join("\n")
