import { expect, it } from "vitest"
import { Checker, type Stretch } from "../src/checker/Checker.js"
import type { Query, Read, Version, Write } from "../src/checker/history.js"

const grace = 100

const row = (mark: number, id: number, balance: number, more: Partial<Version> = {}): Version => ({
  ...{ table: "accounts", mark, tenant: "north", id, team: 1, balance, deleted: false },
  ...more,
})

/** Write 1 runs from time 10 to 20, and sets account 1 to 70. */
const write = (more: Partial<Write> = {}, kind: Write["command"]["kind"] = "update"): Write => ({
  command: { kind, mark: 1, tenant: "north", id: 1, team: 1, balance: 70 },
  ...{ began: 10, ended: 20, changed: 1, ...more },
})

const get: Query = { kind: "get", tenant: "north", id: 1 }
const rich: Query = { kind: "rich", tenant: "north", id: 0 }
const [before, after, second] = [
  [0, 1, 1, 10],
  [1, 1, 1, 70],
  [1, 2, 1, 70],
]

const read = (began: number, answer: unknown, more: Partial<Read> = {}): Read => ({
  ...{ query: get, mayLag: false, began, ended: began + 1, answer: JSON.stringify(answer) },
  ...more,
})

const verdict = ({ reads = [], writes = [write()], journal = [row(1, 1, 70)] }: Partial<Stretch>) => {
  const checker = new Checker(grace)
  checker.judge({ reads: [], writes: [], journal: [row(0, 1, 10), row(0, 2, 20)] })
  return checker.judge({ reads, writes, journal }).map(({ kind }) => kind)
}

const transfer = {
  writes: [write({ changed: 2, finishedWork: 15 }, "commit")],
  journal: [row(1, 1, 70), row(1, 2, 70)],
}

it("allows either value while a write is under way, in any order", () => {
  const reads = [read(5, [before]), read(12, [after]), read(19, [before]), read(21, [after])]
  expect(verdict({ reads })).toEqual([])
})

it("finds a read that began after a write had returned, and missed it", () => {
  expect(verdict({ reads: [read(21, [before])] })).toEqual(["stale read"])
  expect(verdict({ reads: [read(21, 0, { query: { ...rich, kind: "count" } })] })).toEqual(["stale read"])
})

it("holds a read to the writes that change its answer, and no others", () => {
  const other = { ...write({ began: 11, ended: 12 }), command: { ...write().command, mark: 2, id: 2 } }
  const history = { writes: [write(), other], journal: [row(1, 1, 70), row(2, 2, 70)] }
  expect(verdict({ ...history, reads: [read(13, [before])] })).toEqual([])
  expect(verdict({ ...history, reads: [read(13, [after], { query: rich })] })).toEqual(["stale read"])
})

it("lets a read of a replica be old, but not made up", () => {
  const reads = [read(500, [before], { mayLag: true }), read(500, [[1, 1, 1, 71]], { mayLag: true })]
  expect(verdict({ reads })).toEqual(["mixed read"])
})

it("lets a write that failed but was committed stay unseen for the grace, and no longer", () => {
  const writes = [write({ failure: "NodeDied" })]
  expect(verdict({ writes, reads: [read(20 + grace - 1, [before])] })).toEqual([])
  expect(verdict({ writes, reads: [read(20 + grace + 1, [before])] })).toEqual(["stale read"])
  expect(verdict({ writes, journal: [], reads: [read(500, [before])] })).toEqual([])
})

it("finds a read of what was rolled back, or not committed yet", () => {
  const rolledBack = { writes: [write({ changed: 0 }, "rollBack")], journal: [] }
  expect(verdict({ ...rolledBack, reads: [read(12, [after])] })).toEqual(["dirty read"])
  expect(verdict({ ...transfer, reads: [read(12, [after])] })).toEqual(["dirty read"])
  expect(verdict({ ...transfer, reads: [read(16, [after])] })).toEqual([])
})

it("finds half a transaction, and a row that fails its own condition", () => {
  const seeing = (answer: unknown) => verdict({ ...transfer, reads: [read(16, answer, { query: rich })] })
  expect([[], [after, second], [after], [before, second]].map(seeing)).toEqual([[], [], ["mixed read"], ["mixed read"]])
})

it("finds another tenant's row, and a value of another type", () => {
  const reads = [read(21, [after], { query: { ...get, tenant: "south" } }), read(21, [[1, 1, 1, "70"]])]
  expect(verdict({ reads })).toEqual(["mixed read", "mixed read"])
})

it("finds an acknowledged write that is missing, in whole or in part, or not as it was asked", () => {
  expect(verdict({ journal: [] })).toEqual(["lost write"])
  expect(verdict({ ...transfer, journal: [row(1, 1, 70)] })).toEqual(["lost write"])
  expect(verdict({ journal: [row(1, 1, 71)] })).toEqual(["lost write"])
})

it("finds a write that was made twice, rolled back in name only, or never asked for", () => {
  expect(verdict({ journal: [row(1, 1, 70), row(1, 1, 70)] })).toEqual(["phantom write"])
  expect(verdict({ writes: [write({ changed: 0 }, "rollBack")] })).toEqual(["phantom write"])
  expect(verdict({ writes: [] })).toEqual(["phantom write"])
})
