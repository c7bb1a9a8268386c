import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type * as Datasource from "../../Datasource.js"
import type * as Model from "../../Model.js"
import type * as Table from "../../Table.js"
import { controlsOf } from "../caching/controls.js"
import { declare } from "../caching/declarations.js"
import type { Source } from "../datasource/Source.js"
import { Subquery } from "../plan/markers.js"
import { noParams, type Params } from "../plan/params.js"
import { shapedWrite } from "../plan/shapedWrites.js"
import { planDelete, planRestore, type Reach } from "../plan/update.js"
import type { Call } from "../plan/write.js"
import type { Graph } from "../relations/graph.js"
import { type Definition, DefinitionId, definitionOf } from "../table/Definition.js"
import { formatInstant } from "../values/timestamps.js"
import { get, getOrFail, mget } from "./get.js"
import { insert, insertBulk, update } from "./nested.js"
import * as reads from "./reads.js"
import { rowSchema } from "./schema.js"
import { type Begin, beginning, type Session, type Step } from "./Session.js"
import { deleteBulk, increment, purge, updateBulk, upsert, upsertBulk, write } from "./writes.js"

type Methods = Record<
  keyof Model.Reads<Table.Any, unknown, never> | keyof Model.Writes<Table.Any, unknown, never>,
  unknown
>

const methodsOf = (table: Definition, graph: Graph, begin: Begin): Methods => {
  const byParams =
    <A>(read: reads.Reader<A>) =>
    (params: Params = noParams) =>
      begin((session) => read(session, table, params))
  const byRow =
    <A>(read: (session: Session, table: Definition, which: unknown, params: Params) => Step<A>) =>
    (which: unknown, params: Params = noParams) =>
      begin((session) => read(session, table, which, params))
  const writing = <A>(options: Params = noParams, run: (session: Session, call: Call) => Step<A>) =>
    Effect.clockWith((clock) =>
      begin((session) => run(session, { options, now: formatInstant(clock.unsafeCurrentTimeMillis()) })),
    )
  const byValues =
    <A>(run: (session: Session, table: Definition, values: unknown, call: Call) => Step<A>) =>
    (values: unknown, options?: Params) =>
      writing(options, (session, call) => run(session, table, values, call))
  const byChanges =
    <A>(run: (session: Session, table: Definition, reach: Reach, changes: unknown) => Step<A>) =>
    (where: unknown, changes: unknown, given?: Params) =>
      writing(given, (session, { options, now }) => run(session, table, { options, now, where }, changes))
  const byCondition = (planner: typeof planDelete) => (where: unknown, given?: Params) =>
    writing(given, (session, { options, now }) =>
      write(session, table, (draft) => shapedWrite(draft, planner, { options, now, where })),
    )

  return {
    get: byRow(get),
    getOrFail: byRow(getOrFail),
    mget: byRow(mget),
    select: byParams(reads.select),
    selectAndCount: byParams(reads.selectAndCount),
    page: byParams(reads.page),
    stream: (params?: Params) => Stream.unwrap(byParams(reads.stream)(params)),
    count: byParams(reads.count),
    exists: byParams(reads.exists),
    aggregate: byParams(reads.aggregate),
    group: byParams(reads.group),
    subquery: (params: Params = noParams) => new Subquery(table, params, graph),
    schema: (params: Params = noParams) => rowSchema(table, graph, params),
    insert: byValues(insert),
    insertBulk: byValues(insertBulk),
    update: byChanges(update),
    updateBulk: byValues(updateBulk),
    upsert: byValues(upsert),
    upsertBulk: byValues(upsertBulk),
    increment: byChanges(increment),
    delete: byCondition(planDelete),
    deleteBulk: byValues(deleteBulk),
    restore: byCondition(planRestore),
    purge: byParams(purge),
  }
}

/** Builds a model. This is where its types meet its run time: the caller says what type it has. */
export const makeModel = <Public>(table: Table.Any, options: Model.Options<unknown, unknown>): Public => {
  const shared = definitionOf(table)
  const { name = shared.name, cache, relations = new Map(), datasource } = options
  const definition: Definition = {
    ...shared,
    datasource: (datasource as Datasource.Any | undefined)?.name,
    cached: { ...shared.cached, name, options: cache },
  }
  declare(definition)
  const begin = beginning(relations as Graph, datasource as Effect.Effect<Source> | undefined)
  const methods = methodsOf(definition, relations as Graph, begin)
  return { [DefinitionId]: definition, table, name, cache: controlsOf(definition, begin), ...methods } as Public
}
