/** The reads of single rows. Whole rows by key go to the entity cache, and plan no SQL unless it misses. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { NotFound } from "../../ModelError.js"
import * as Eager from "../execution/eager.js"
import { keyIn, planByKey, planWholeRows, spellsOneWay } from "../plan/byKey.js"
import { keyTexts, planKeys, trailOf } from "../plan/keyed.js"
import { type Params, paramsOf } from "../plan/params.js"
import { getKeys } from "../plan/select.js"
import { shapedGet } from "../plan/shapedReads.js"
import type { Row } from "../table/decoder.js"
import type { Definition } from "../table/Definition.js"
import { plainGet } from "./plainGet.js"
import { distinctKeys, readGroups, readGroupsByKey, readRows, withRelations } from "./rows.js"
import type { Session, Step } from "./Session.js"

const firstRows = (session: Session, table: Definition, where: unknown, params: Params): Step<ReadonlyArray<Row>> =>
  plainGet(session, table, where, params) ?? plannedGet(session, table, where, params)

const plannedGet = (session: Session, table: Definition, where: unknown, params: Params): Step<ReadonlyArray<Row>> =>
  session.plan(
    table,
    (draft) => {
      const key = keyIn(draft, where)
      const whole = key && planWholeRows(draft, params, [])
      if (whole === undefined) return shapedGet(draft, where, params)
      return { byKey: planByKey(table, whole.use, [key!], params.cache), selection: whole.selection }
    },
    (plan) => {
      if ("read" in plan) return readRows(session, table, plan, trailOf(params))
      const reading = session.cache.byKey(table.cached, plan.byKey, session.caller)
      if (plan.selection.loads.length === 0) return reading
      return Eager.flatMap(reading, (rows) => withRelations(session, rows, plan.selection, trailOf(params)))
    },
  )

const firstOption = (rows: ReadonlyArray<Row> | undefined): Option.Option<Row> =>
  rows?.[0] ? Option.some(rows[0]) : Option.none()

/** `Model.get`. */
export const get = (session: Session, table: Definition, where: unknown, params: Params): Step<Option.Option<Row>> =>
  Eager.map(firstRows(session, table, where, params), firstOption)

/** `Model.getOrFail`. */
export const getOrFail = (session: Session, table: Definition, where: unknown, params: Params): Step<Row> =>
  Eager.flatMap(firstRows(session, table, where, params), (rows) =>
    rows[0] ? Effect.succeed(rows[0]) : Effect.fail(new NotFound({ table: table.name })),
  )

/** `Model.mget`. */
export const mget = (
  session: Session,
  table: Definition,
  given: unknown,
  params: Params,
): Step<ReadonlyArray<Option.Option<Row>>> =>
  session.plan(
    table,
    (draft) => {
      paramsOf(draft, "mget", params, getKeys)
      const { keys, positions } = distinctKeys(keyTexts(draft, table, given))
      const whole = spellsOneWay(table, keys) ? planWholeRows(draft, params, []) : undefined
      return { keys, positions, plan: whole ?? planKeys(draft, keys, params) }
    },
    ({ keys, positions, plan }) => {
      if (keys.length === 0) return Effect.succeed(positions.map(() => Option.none()))
      const reading =
        "use" in plan
          ? readGroupsByKey(session, table, keys, plan, trailOf(params))
          : readGroups(session, table, plan, trailOf(params))
      return Effect.map(reading, (groups) => positions.map((position) => firstOption(groups[position])))
    },
  )
