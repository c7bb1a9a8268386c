/** Writes the link table of a `belongsToMany`. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { NotFound } from "../../ModelError.js"
import { identityOf, textsOf } from "../plan/byKey.js"
import { keyTexts } from "../plan/keyed.js"
import { KeyList, Reference, skip, Subquery } from "../plan/markers.js"
import { type Actions, copied, matching } from "../plan/nesting.js"
import { planDelete, planRestore } from "../plan/update.js"
import type { Call } from "../plan/write.js"
import { type Link, linksOf } from "../relations/graph.js"
import type { Row } from "../table/decoder.js"
import type { Definition, Field } from "../table/Definition.js"
import { mget } from "./get.js"
import { select } from "./reads.js"
import type { Session, Step } from "./Session.js"
import { upsertBulk, write } from "./writes.js"

/** Reads only these fields, and none of the relations that would load by themselves. */
const only = (session: Session, table: Definition, fields: ReadonlyArray<Field>) => ({
  columns: [...new Set(fields)].map(({ name }) => name),
  include: Object.fromEntries(Array.from(linksOf(session.graph, table).keys(), (name) => [name, false])),
})

/** The targets with these keys. A foreign key would accept a deleted row, or another tenant's; this doesn't. */
export const findTargets = (
  session: Session,
  { target }: Link,
  keys: ReadonlyArray<unknown>,
): Step<ReadonlyArray<Row>> =>
  Effect.flatMap(mget(session, target, keys, only(session, target, target.key)), (found) =>
    Effect.mapError(Option.all(found), () => new NotFound({ table: target.name })),
  )

/** Links each parent to its target, unless it is linked already. A link that was soft-deleted comes back. */
export const addLinks: (
  session: Session,
  link: Link,
  pairs: ReadonlyArray<readonly [parent: Row, target: Row]>,
  call: Call,
) => Step<void> = Effect.fnUntraced(function* (session, link, pairs, call) {
  if (pairs.length === 0) return
  const { table, to } = link.through!
  const fields = [...link.remote, ...to]
  const byEnds = (rows: ReadonlyArray<Row>) => new Map(rows.map((row) => [identityOf(textsOf(fields, row)), row]))
  const having = (by: ReadonlyArray<Field>, rows: Iterable<Row>) =>
    new KeyList(
      by,
      Array.from(rows, (row) => textsOf(by, row)),
    )

  const wanted = byEnds(
    pairs.map(([parent, target]) => ({
      ...copied(parent, link.local, link.remote),
      ...copied(target, link.target.key, to),
    })),
  )
  const { deleted } = table.managed
  const existing = yield* select(session, table, {
    ...only(session, table, [...fields, ...table.key, ...(deleted ? [deleted] : [])]),
    where: having(fields, wanted.values()),
    deleted: "include",
  })
  const [known, live] = [byEnds(existing), byEnds(existing.filter((row) => !(deleted && row.deleted)))]
  const dormant = [...known].flatMap(([ends, row]) => (live.has(ends) ? [] : [row]))
  if (dormant.length > 0) {
    const where = having(table.key.length > 0 ? table.key : fields, dormant)
    yield* write(session, table, (draft) => planRestore(draft, { ...call, where }))
  }
  const missing = [...wanted].flatMap(([ends, row]) => (known.has(ends) ? [] : [row]))
  // The same link may be coming from the target's side at this moment.
  yield* upsertBulk(session, table, missing, { now: call.now, options: { ...call.options, update: false } })
})

/** Finds a link's target among the rows that the relation's own filter lets through, if it has one. */
const shown = ({ graph }: Session, { target, through, defaults }: Link) => {
  const { where = skip, deleted } = defaults
  if (where === skip && deleted !== "only") return skip
  const linked = target.key.map(({ name }, i) => ({ [name]: new Reference(through!.to[i]!.name, true) }))
  return new Subquery(target, { where: { _and_: [...linked, where] }, deleted: deleted ?? "include" }, graph)
}

/** Removes the parents' links that `unlink` names, or that `set` leaves out. */
export const removeLinks = (
  session: Session,
  owner: Definition,
  link: Link,
  parents: ReadonlyArray<Row>,
  { unlink, set }: Actions,
  call: Call,
): Step<unknown> => {
  if (unlink.length === 0 && set === undefined) return Effect.void
  const { table, to } = link.through!
  return write(session, table, (draft) => {
    const linksTo = (keys: ReadonlyArray<unknown>) => new KeyList(to, keyTexts(draft, link.target, keys))
    const where = { _or_: [linksTo(unlink), ...(set ? [{ _not_: linksTo(set) }] : [])], _exists_: shown(session, link) }
    return planDelete(draft, { ...call, where, within: matching([owner, link.local], parents, [table, link.remote]) })
  })
}
