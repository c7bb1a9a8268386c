import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type * as Stream from "effect/Stream"
import type { DatabaseError } from "../../DatabaseError.js"
import type { WriteError } from "../../Model.js"
import { InvalidCursor, InvalidQuery, InvalidRow } from "../../ModelError.js"
import { TenantRequired, TenantsDisabled } from "../../TenantError.js"
import type { Caller } from "../caching/SourceCache.js"
import { sourceOf } from "../datasource/current.js"
import { Database } from "../datasource/tags.js"
import type { Source } from "../datasource/Source.js"
import type { Result, Statement } from "../execution/Executor.js"
import { Draft, type Setting } from "../plan/Draft.js"
import type { Graph } from "../relations/graph.js"
import type { Definition } from "../table/Definition.js"
import { type Tenancy, tenantInEffect } from "../tenancy/Tenancy.js"
import { unitOn } from "../transaction/ambient.js"
import { run } from "../transaction/run.js"
import { isDryRun, type ModelCalls, stopAt, stoppingCache } from "./dryRun.js"

/** One step of a model call. The public types say which of these errors each method can meet. */
export type Step<A> = Effect.Effect<A, WriteError | InvalidCursor>

const refusals = [InvalidQuery, InvalidRow, InvalidCursor, TenantRequired, TenantsDisabled]

/** Turns what the planner throws into a failure. Anything else is a bug. */
const refusal = (thrown: unknown): Step<never> =>
  refusals.some((kind) => thrown instanceof kind) ? Effect.fail(thrown as InvalidQuery) : Effect.die(thrown)

const noNames: Setting["names"] = new Map()

/** What all the statements of one model call share: the datasource, the tenant and the computed table names. */
export class Session implements Setting {
  readonly graph: Graph
  readonly cache: ModelCalls
  readonly caller: Caller
  names: Setting["names"] = noNames
  /** There is none in a dry run. */
  readonly #source: Source | undefined
  readonly #tenancy: Tenancy
  readonly #ambient: Ambient.Ambient

  constructor(graph: Graph, source: Source | undefined, tenancy: Tenancy, caller: Caller) {
    this.caller = caller
    this.graph = graph
    this.cache = source?.cache ?? stoppingCache
    this.#source = source
    this.#tenancy = tenancy
    this.#ambient = caller.getFiberRef(Ambient.ref)
  }

  tenantOf(table: Definition): string | undefined {
    if (table.managed.tenantId === undefined) return undefined
    const tenant = tenantInEffect(this.#tenancy, this.#ambient, table.name)
    if (Either.isLeft(tenant)) throw tenant.left
    return tenant.right === Ambient.AllTenants ? undefined : tenant.right
  }

  keepsLocks(): boolean {
    return this.#source === undefined || unitOn(this.#ambient, this.#source) !== undefined
  }

  /** Runs a planner, which throws its refusals, and goes on with its plan. */
  plan<Plan, A>(table: Definition, planner: (draft: Draft) => Plan, next: (plan: Plan) => Step<A>): Step<A> {
    const draft = new Draft(table, this)
    let plan: Plan
    try {
      plan = planner(draft)
    } catch (thrown) {
      return refusal(thrown)
    }
    const { unknownName } = draft
    if (unknownName === undefined) return next(plan)
    return Effect.flatMap(unknownName, (name) => {
      this.names = new Map(this.names).set(unknownName, String(name))
      return this.plan(table, planner, next)
    })
  }

  /** Reads through a cursor, past the cache. */
  stream(statement: Statement, batchSize: number): Stream.Stream<Result, DatabaseError> {
    return this.#source?.stream(statement, batchSize) ?? stopAt(statement)
  }

  /** Makes several statements all or nothing. Within a transaction it is a savepoint, so the caller can recover. */
  atomically<A>(steps: () => Step<A>): Step<A> {
    return this.#source ? run(this.#source, { propagation: "NESTED" }, Effect.suspend(steps)) : steps()
  }
}

/** Runs the steps of a model call. */
export type Begin = <A>(call: (session: Session) => Step<A>) => Step<A>

/** How a model's calls begin. Every call passes through here, so it reads all that it needs of the fiber in one step. */
export const beginning = (graph: Graph, datasource: Effect.Effect<Source> | undefined): Begin => {
  const begin = <A>(call: (session: Session) => Step<A>, named?: Source): Step<A> =>
    Effect.withFiberRuntime((fiber) => {
      const database = Context.unsafeGet(fiber.currentContext, Database)
      const source = fiber.getFiberRef(isDryRun) ? undefined : (named ?? sourceOf(fiber, database))
      return call(new Session(graph, source, database.tenancy, fiber))
    })
  return datasource ? (call) => Effect.flatMap(datasource, (source) => begin(call, source)) : begin
}
