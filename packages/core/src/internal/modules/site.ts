/** The place of a service in a running app, and what can be seen from there. */
import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { NoContext, ServiceFailed } from "../../ServiceError.js"
import type { WorkContext } from "../../plumbing/WorkContext.js"
import type { AdviceDefinition, AspectDefinition } from "../aspects/definition.js"
import { type AnyLayer, type ServiceDefinition, slotOf } from "./definition.js"
import type { Plan } from "./plan.js"

/** What one app holds for one request or job. */
export interface ContextStore {
  /** Finished or under way, by slot. */
  readonly instances: Map<string, Effect.Effect<unknown, unknown>>
  /** Holds the finished services. */
  readonly services: Scope.Scope
  /** Holds the constructors that are still running. It closes first, while what they depend on is still open. */
  readonly constructors: Scope.Scope
}

/** The state of one running app. */
export interface App {
  readonly plan: Plan
  /** The services that the app's Layer was given. */
  readonly outside: Context.Context<never>
  readonly memoMap: Layer.MemoMap
  readonly aspects: ReadonlyArray<{ readonly aspect: AspectDefinition; readonly advice: AdviceDefinition }>
  /** The listed `Effect.Service` classes: each one's key, by its `Default`. */
  readonly classes: ReadonlyMap<AnyLayer, string>
  /** The listed layers that are offered only per context or deferred. */
  readonly unshared: ReadonlyMap<AnyLayer, { readonly key: string; readonly lifetime: "context" | "deferred" }>
  /** What each listed layer that has started gives to others, with aspects and replacements in place. */
  readonly listed: Map<AnyLayer, Context.Context<never>>
  /** What each layer that was built at start-up gave. */
  readonly built: Map<AnyLayer, Context.Context<never>>
  /** The slots that each unlisted layer asked for when it was built at start-up. */
  readonly reads: Map<AnyLayer, Set<string>>
  /** What bare Layers gave under each key, before any aspect or replacement. */
  readonly originals: Map<string, unknown>
  /** By slot. */
  readonly running: Map<string, Running>
  readonly contexts: WeakMap<WorkContext, ContextStore>
}

/** A service that has been started. */
export interface Running {
  readonly service: ServiceDefinition
  readonly site: Site
  /** What goes in its slot: the instance if it is shared, and otherwise a handle. */
  readonly value: unknown
  /** The answer to a look-up by name. */
  readonly lookup: Effect.Effect<Option.Option<unknown>, NoContext | ServiceFailed>
  /** The slots that its constructor asked for. */
  readonly reads: ReadonlySet<string>
}

/** A place in a module's list of services. It sees the imports' exports, and the services listed before it. */
export class Site {
  constructor(
    readonly app: App,
    readonly module: string,
    /** By slot. */
    readonly visible: ReadonlyMap<string, Running>,
  ) {}

  /** The same place, seeing these services too, or instead. */
  seeing(services: Iterable<Running>): Site {
    const visible = new Map(this.visible)
    for (const running of services) visible.set(slotOf(running.service), running)
    return new Site(this.app, this.module, visible)
  }

  /** The visible services, and this site under the given key. */
  toContext(key: string): Context.Context<never> {
    const entries = new Map<string, unknown>([[key, this]])
    for (const [slot, { value }] of this.visible) entries.set(slot, value)
    return Context.unsafeMake(entries)
  }
}

/** The site of the service that is being built. */
export class CurrentSite extends Context.Tag("@varve/core/CurrentSite")<CurrentSite, Site>() {}

/** The services of every site in a context: the current one, and those of the apps that were provided. */
export function* visibleIn(context: Context.Context<never>): Iterable<Running> {
  for (const value of [...context.unsafeMap.values()].reverse()) {
    if (value instanceof Site) yield* value.visible.values()
  }
}

/** A context less its sites and their services. */
export const withoutSites = (context: Context.Context<never>): Context.Context<never> => {
  const entries = new Map(context.unsafeMap)
  for (const [key, value] of context.unsafeMap) {
    if (!(value instanceof Site)) continue
    entries.delete(key)
    for (const slot of value.visible.keys()) entries.delete(slot)
  }
  return Context.unsafeMake(entries)
}
