import type * as Cache from "@varve/cache/Cache"
import * as Ambient from "@varve/core/plumbing/Ambient"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { DatabaseError, InvalidDatasource } from "../../DatabaseError.js"
import { attach } from "../caching/attach.js"
import { makeClient } from "../client/make.js"
import { execute } from "../execution/execute.js"
import { stream } from "../execution/stream.js"
import { makeTopology } from "../replicas/topology.js"
import { labelsOf, transactionMeter } from "../telemetry/metrics.js"
import { blueprintOf } from "./blueprint.js"
import type { Options } from "./options.js"
import { reserve } from "./reserve.js"
import type { Source } from "./Source.js"
import { mainName } from "./tags.js"

/** Starts a datasource. A private one is known to this process alone, so its cache needs no fence. */
export const makeSource: (
  name: string,
  options: Options,
  isPrivate: boolean,
) => Effect.Effect<Source, InvalidDatasource | DatabaseError, Cache.Cache | Scope.Scope> = Effect.fnUntraced(
  function* (name, options, isPrivate) {
    const blueprint = yield* blueprintOf(name, options)
    const topology = yield* makeTopology(blueprint)
    const { router } = topology
    const control: Source["control"] = {
      execute: (statement) => router.route(Ambient.initial, "fresh", (endpoint) => endpoint.control(statement)),
    }
    const base: Omit<Source, "cache" | "client"> = {
      ...topology,
      _tag: "@varve/sql/Datasource",
      name,
      acquireTimeout: blueprint.acquireTimeout,
      meter: transactionMeter(yield* labelsOf(name)),
      scope: yield* Effect.scope,
      control,
      execute: (statement) => execute(base, statement),
      stream: (statement, batchSize) => stream(base, statement, batchSize),
      session: Effect.suspend(() => reserve(base, "dedicated")),
      reserve: Effect.suspend(() => reserve(base, "pool")),
    }
    // One object throughout, since transactions know their datasource by its identity.
    const cached = Object.assign(base, {
      cache: yield* attach({ executor: base, control, isPrivate, isMain: name === mainName, overrides: options.cache }),
    })
    return Object.assign(cached, { client: yield* makeClient(Effect.succeed(cached)) })
  },
)
