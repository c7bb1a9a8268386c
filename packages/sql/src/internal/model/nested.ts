/** Inserts and updates that may go on through relations. Each level takes its statements for all its rows at once. */
import * as Effect from "effect/Effect"
import { changedCells } from "../plan/cells.js"
import { type Actions, copied, isNested, matching, type Nesting, nestingOf } from "../plan/nesting.js"
import { shapedWrite } from "../plan/shapedWrites.js"
import { planDelete, planUpdate, type Reach } from "../plan/update.js"
import { type Call, stampsOnly } from "../plan/write.js"
import { type Link, linksOf } from "../relations/graph.js"
import type { Row } from "../table/decoder.js"
import type { Definition } from "../table/Definition.js"
import { addLinks, findTargets, removeLinks } from "./links.js"
import type { Session, Step } from "./Session.js"
import { insertRows, write, type Written } from "./writes.js"

/** A row that exists, and what is to be done through one of its relations. */
type Parent = readonly [row: Row, actions: Actions]

const insertChildren = Effect.fnUntraced(function* (
  session: Session,
  link: Link,
  parents: ReadonlyArray<Parent>,
  call: Call,
) {
  const children = parents.flatMap(([parent, actions]) => actions.insert.map((values) => ({ parent, values })))
  const list = children.map(({ parent, values }) =>
    link.through ? values : { ...values, ...copied(parent, link.local, link.remote) },
  )
  const inserted = yield* insertTrees(session, link.target, list, call)
  if (link.through === undefined) return
  const named = parents.flatMap(([parent, { link, set = [] }]) => [...link, ...set].map((key) => ({ parent, key })))
  const keys = named.map(({ key }) => key)
  const found = yield* findTargets(session, link, keys)
  const pairs = [
    ...children.map(({ parent }, i) => [parent, inserted[i]!] as const),
    ...named.map(({ parent }, i) => [parent, found[i]!] as const),
  ]
  yield* addLinks(session, link, pairs, call)
})

const insertNestings = Effect.fnUntraced(function* (
  session: Session,
  table: Definition,
  nestings: ReadonlyArray<Nesting>,
  call: Call,
) {
  const links = [...new Set(nestings.flatMap(({ through }) => [...through.keys()]))]
  const having = (link: Link) =>
    nestings.flatMap(({ through }, i) => (through.has(link) ? [[i, through.get(link)!] as const] : []))
  const list = nestings.map(({ own }) => own)
  for (const link of links.filter(({ kind }) => kind === "belongsTo")) {
    const owners = having(link).filter(([, { insert }]) => insert.length > 0)
    const values = owners.flatMap(([, { insert }]) => insert)
    const targets = yield* insertTrees(session, link.target, values, call)
    owners.forEach(([i], n) => (list[i] = { ...list[i], ...copied(targets[n]!, link.remote, link.local) }))
  }
  const rows = yield* insertRows(session, table, list, call)
  for (const link of links.filter(({ kind }) => kind !== "belongsTo")) {
    const parents = having(link).map(([i, actions]): Parent => [rows[i]!, actions])
    yield* insertChildren(session, link, parents, call)
  }
  return rows
})

/** Says how to make a write's statements all or nothing. Below the top, they already are. */
type Enclose = (steps: () => Written) => Written

const enclosed: Enclose = (steps) => steps()

const insertTrees = (session: Session, table: Definition, list: unknown, call: Call, enclose = enclosed): Written => {
  const links = linksOf(session.graph, table)
  if (!Array.isArray(list) || !list.some((values) => isNested(links, values))) {
    return insertRows(session, table, list, call)
  }
  return session.plan(
    table,
    (draft) => Array.from(list, (values) => nestingOf(draft, "insert", values)),
    (nestings) => enclose(() => insertNestings(session, table, nestings, call)),
  )
}

const updateThrough = Effect.fnUntraced(function* (
  session: Session,
  table: Definition,
  rows: ReadonlyArray<Row>,
  [link, actions]: readonly [Link, Actions],
  call: Call,
) {
  const { target } = link
  const parents = rows.map((row): Parent => [row, actions])
  if (link.through) {
    yield* removeLinks(session, table, link, rows, actions, call)
    return yield* Effect.as(insertChildren(session, link, parents, call), rows)
  }
  const related = matching([table, link.local], rows, [target, link.remote])
  const within = "where" in link.defaults ? { _and_: [related, link.defaults.where] } : related
  const reach = { now: call.now, options: { ...call.options, deleted: link.defaults.deleted }, within }
  for (const where of actions.delete) {
    yield* write(session, target, (draft) => planDelete(draft, { ...reach, where }))
  }
  for (const { where, changes } of actions.update) {
    yield* updateTrees(session, target, { ...reach, where }, changes)
  }
  if (link.kind !== "belongsTo") return yield* Effect.as(insertChildren(session, link, parents, call), rows)
  const [inserted] = yield* insertTrees(session, target, actions.insert, call)
  if (inserted === undefined) return rows
  return yield* write(session, table, (draft) => {
    if (table.key.length === 0) draft.refuse(`it needs a key for an update to insert through "${link.name}"`)
    const where = matching([table, table.key], rows, [table, table.key])
    const again = { where, now: call.now, options: { ...call.options, deleted: "include" } }
    return planUpdate(draft, again, changedCells(draft, copied(inserted, link.remote, link.local)))
  })
})

const updateRows = (session: Session, table: Definition, reach: Reach, changes: unknown): Written =>
  write(session, table, (draft) => shapedWrite(draft, planUpdate, reach, changedCells(draft, changes)))

/** The parents go first: their condition decides whether anything happens, and their locks keep rival writes out. */
const updateNesting = Effect.fnUntraced(function* (
  session: Session,
  table: Definition,
  reach: Reach,
  nesting: Nesting,
) {
  let rows = yield* updateRows(session, table, reach, nesting.own)
  if (rows.length === 0) return rows
  for (const entry of nesting.through) rows = yield* updateThrough(session, table, rows, entry, stampsOnly(reach))
  return rows
})

const updateTrees = (
  session: Session,
  table: Definition,
  reach: Reach,
  changes: unknown,
  enclose = enclosed,
): Written =>
  isNested(linksOf(session.graph, table), changes)
    ? session.plan(
        table,
        (draft) => nestingOf(draft, "update", changes),
        (nesting) => enclose(() => updateNesting(session, table, reach, nesting)),
      )
    : updateRows(session, table, reach, changes)

/** `Model.insertBulk`. */
export const insertBulk = (session: Session, table: Definition, list: unknown, call: Call): Written =>
  insertTrees(session, table, list, call, (steps) => session.atomically(steps))

/** `Model.insert`. */
export const insert = (session: Session, table: Definition, values: unknown, call: Call): Step<Row> =>
  Effect.map(insertBulk(session, table, [values], call), (rows) => rows[0]!)

/** `Model.update`. */
export const update = (session: Session, table: Definition, reach: Reach, changes: unknown): Written =>
  updateTrees(session, table, reach, changes, (steps) => session.atomically(steps))
