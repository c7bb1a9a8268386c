/**
 * Describes an app without building any of its services.
 *
 * @example
 * ```ts
 * import { Inspect, Module } from "@varve/core"
 * import { Console, Effect } from "effect"
 *
 * const print = Effect.flatMap(Inspect.app(Module.make("shop", {})), ({ text }) => Console.log(text))
 * ```
 */
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import { describe, type Description } from "./internal/inspect/describe.js"
import { toMermaid, toText } from "./internal/inspect/render.js"
import { definition } from "./internal/modules/definition.js"
import { makePlan } from "./internal/modules/plan.js"
import type * as Module from "./Module.js"
import type { WiringError } from "./WiringError.js"

export type { AspectInfo, Description, ModuleInfo, ServiceInfo } from "./internal/inspect/describe.js"

/** An app in three forms. */
export interface Report {
  /** Plain data, fit for `JSON.stringify`. */
  readonly data: Description
  /** A tree for a terminal. */
  readonly text: string
  /** A Mermaid flowchart. */
  readonly mermaid: string
}

/** The modules, their services, and the aspects that the current config puts in effect on each. */
export const app = (root: Module.Any): Effect.Effect<Report, WiringError | ConfigError> =>
  Effect.map(makePlan(root[definition], []), (plan) => {
    const data = describe(plan)
    return { data, text: toText(data), mermaid: toMermaid(data) }
  })
