import { Statement } from "@effect/sql"
import { describe, expect, it } from "@effect/vitest"
import { Relation, Table, Where } from "@varve/sql"
import { Either, FastCheck as fc, Schema } from "effect"
import { changedCells, newCells } from "../../src/internal/plan/cells.js"
import { Draft, type Setting } from "../../src/internal/plan/Draft.js"
import { planInsert } from "../../src/internal/plan/insert.js"
import { keyListOf, planRelation } from "../../src/internal/plan/keyed.js"
import type { Params } from "../../src/internal/plan/params.js"
import { planCount, planGet, planSelect } from "../../src/internal/plan/select.js"
import { shapedGet, shapedRead, shapedRelation, shapedSelect } from "../../src/internal/plan/shapedReads.js"
import { shapedInsert, shapedWrite } from "../../src/internal/plan/shapedWrites.js"
import { planDelete, planUpdate } from "../../src/internal/plan/update.js"
import type { Graph } from "../../src/internal/relations/graph.js"
import { type Definition, definitionOf } from "../../src/internal/table/Definition.js"

const fields = {
  n: Schema.NullOr(Schema.Int),
  s: Schema.optional(Schema.String),
  list: Schema.optional(Schema.Array(Schema.String)),
}
const Thing = Table.make("things", fields)
const Global = Table.make("things", fields, { tenantId: false })
const things = definitionOf(Thing)
const graph = Relation.of(Thing, {
  parent: Relation.belongsTo(Thing, "n"),
  children: Relation.hasMany(Thing, "n", { where: { s: "child" } }),
  twins: Relation.hasMany(Global, "n", { where: { _exists_: "parent" } as never }),
}) as unknown as Graph

const often = <A, B>(usual: fc.Arbitrary<A>, ...rare: Array<B>) =>
  fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: fc.constantFrom(...rare), weight: 1 })
const some = (entries: Record<string, fc.Arbitrary<unknown>>) => fc.record(entries, { requiredKeys: [] })
const oneOf = (...values: Array<unknown>) => fc.constantFrom(...values)

const fragment = Statement.unsafeFragment("random()")
const number = often(fc.integer(), null, undefined, Where.skip, Where.ref("id"), fragment, "wrong", [1, 2])
const text = often(fc.string(), "now", "\ud800\u0100", null, Where.skip, { _includes_: "%" }, {})
const where = often(
  some({ n: fc.oneof(number, fc.record({ _gt_: number })), s: text }),
  ...[Where.all, Where.skip, undefined, { list: { _eq_: ["a"] } }, { _or_: [{ n: 1 }] }, { missing: 1 }],
)
const extras = oneOf(
  ...[{}, { limit: 20, orders: [["id", "desc"]] }, { limit: 3, offset: 6 }, { limit: "3" }, { columns: ["s"] }],
  ...[{ lock: "update" }, { deleted: "only" }, { cache: false }, { reads: ["other"] }, { include: { parent: true } }],
)
const params = fc.tuple(some({ where }), extras).map(([first, rest]): Params => ({ ...first, ...(rest as object) }))
const values = some({
  n: often(fc.integer(), null, fragment),
  s: fc.string(),
  list: often(fc.constant(undefined), ["a"]),
})
const call = fc.record({
  options: often(fc.constant({}), { updatedAt: false }, { createdAt: new Date(5) }, { hard: true }),
  now: fc.date({ noInvalidDate: true }).map((date) => date.toISOString()),
})

const settings = fc.tuple(oneOf("a", "b", undefined), fc.boolean()).map(([tenant, keepsLocks]): Setting => ({
  graph,
  names: new Map(),
  keepsLocks: () => keepsLocks,
  tenantOf: ({ managed }) => (managed.tenantId ? (tenant as string | undefined) : undefined),
}))

/** All that is used of a plan, or the message of its refusal. */
const outcomeOf = (plan: () => unknown): unknown =>
  Either.try(plan).pipe(
    Either.mapLeft(String),
    Either.map((planned) =>
      JSON.stringify(planned, (key, value: never) => {
        if (key === "origin") return [0, 1, 2, 3, 4, 5].map((value as { fieldOfParameter: never }).fieldOfParameter)
        return key === "storage" ? undefined : key === "link" ? value["name"] : key === "schema" ? undefined : value
      }),
    ),
    Either.merge,
  )

type Planner = (draft: Draft) => unknown

/** Checks that two planners agree, and that the first often did without planning: it then leaves its draft unused. */
const agree = <A>(calls: fc.Arbitrary<A>, planners: (call: A) => readonly [Planner, Planner, Definition?]) => {
  let shared = 0
  for (const [setting, given] of fc.sample(fc.tuple(settings, calls), { seed: 7, numRuns: 1000 })) {
    const [throughShape, plain, table = things] = planners(given)
    const draft = new Draft(table, setting)
    const outcome = outcomeOf(() => throughShape(draft))
    expect(outcome).toBe(outcomeOf(() => plain(new Draft(table, setting))))
    if (String(outcome).startsWith("{") && draft.tables.length === 0) shared++
  }
  expect(shared).toBeGreaterThan(150)
}

describe("a plan that is shared by the calls of one shape is the plan of each", () => {
  it("for select, count and get", () => {
    agree(params, (given) => [(draft) => shapedSelect(draft, given), (draft) => planSelect(draft, given)])
    agree(params, (given) => [(draft) => shapedRead(draft, planCount, given), (draft) => planCount(draft, given)])
    agree(fc.tuple(where, extras), ([given, rest]) => [
      (draft) => shapedGet(draft, given, rest as Params),
      (draft) => planGet(draft, given, rest as Params),
    ])
  })

  it("for a relation", () => {
    const links = fc.constantFrom(...graph.get(things.sql)!.values())
    const keys = fc.uniqueArray(fc.nat().map(String)).map((texts) => texts.map((text) => [text]))
    const asked = oneOf({}, { columns: ["s"] }, { count: true }, { limit: 2 }, { where: { n: 1 } }, { where: { n: 2 } })
    agree(fc.tuple(links, keys, asked, extras, fc.subarray([...graph.get(things.sql)!.values()])), (given) => {
      const [link, keys, params, options, above] = given
      const load = { link, params: params as Params, local: link.local }
      const trail = { options: options as Params, above }
      return [
        (draft) => shapedRelation(draft, load, keys, trail),
        (draft) => planRelation(draft, load, { keys, list: keyListOf(load, keys) }, trail),
        link.target,
      ]
    })
  })

  it("for insert, update and delete", () => {
    agree(fc.tuple(call, values), ([given, row]) => [
      (draft) => shapedInsert(draft, given, newCells(draft, row)),
      (draft) => planInsert(draft, { ...given, rows: [newCells(draft, row)] }),
    ])
    agree(fc.tuple(call, where, values, fc.constantFrom(planUpdate, planDelete)), ([given, where, row, planner]) => [
      (draft) => shapedWrite(draft, planner, { ...given, where }, changedCells(draft, row)),
      (draft) => planner(draft, { ...given, where }, changedCells(draft, row)),
    ])
  })

  it("after the first caller has changed its parameters", () => {
    const setting = fc.sample(settings, { seed: 1, numRuns: 1 })[0]!
    const paramsOf = () => ({ include: { children: { columns: ["n"] } } })
    const first = paramsOf()
    shapedSelect(new Draft(things, setting), first)
    first.include.children.columns.push("s")
    expect(shapedSelect(new Draft(things, setting), paramsOf()).selection.loads[0]!.params).toEqual({ columns: ["n"] })
  })
})
