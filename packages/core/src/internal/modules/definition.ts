/** What modules and their services are at run time, where the types that the compiler checked are gone. */
import * as Context from "effect/Context"
import * as Layer from "effect/Layer"
import type { AspectDefinition } from "../aspects/definition.js"

/** Any Layer. */
export type AnyLayer = Layer.Layer<never, unknown, unknown>

/** How to build one service. */
export interface ServiceDefinition {
  readonly key: string
  readonly qualifier: string | undefined
  readonly lifetime: "shared" | "context" | "deferred"
  readonly aliases: ReadonlyArray<string>
  readonly layer: AnyLayer
  /** If the tag is an `Effect.Service` class: its `Default`, then its `DefaultWithoutDependencies` if it has one. */
  readonly classLayers: ReadonlyArray<AnyLayer>
}

/** A bare Layer has no key until it is built. */
export type Member = ServiceDefinition | AnyLayer

/** A module's contents. */
export interface ModuleDefinition {
  readonly name: string
  readonly imports: () => ReadonlyArray<ModuleDefinition>
  readonly members: ReadonlyArray<Member>
  /** Keys of services, and imported modules whose exports are passed on. */
  readonly exports: ReadonlyArray<string | ModuleDefinition>
  readonly aspects: ReadonlyArray<AspectDefinition>
}

/** The definition that a Provider, a module or an aspect carries is under this key. */
export const definition: unique symbol = Symbol.for("@varve/core/definition")

/** Makes a Provider, a module or an aspect. What else its type has exists only for the compiler. */
export const carrying = <Carrier extends { readonly [definition]: unknown }>(fields: {
  readonly name?: string
  readonly [definition]: NoInfer<Carrier>[typeof definition]
}): Carrier => fields as Carrier

/** Tells a service from a bare Layer. */
export const isService = (member: Member): member is ServiceDefinition => !Layer.isLayer(member)

/** The name under which a service is looked up and reported. */
export const nameOf = ({ key, qualifier }: Pick<ServiceDefinition, "key" | "qualifier">): string =>
  qualifier === undefined ? key : `${key}[${qualifier}]`

/** A service's key in a `Context`. Each lifetime has its own, so that one tag can be offered with several. */
export const slotOf = (service: Pick<ServiceDefinition, "key" | "qualifier" | "lifetime">): string =>
  service.lifetime === "shared" ? nameOf(service) : `${nameOf(service)} (${service.lifetime})`

/** Whether a service is built by its class's own `Default`, so that the class's type describes its errors. */
export const isClassDefault = (service: ServiceDefinition): boolean => service.layer === service.classLayers[0]

/** Defines a shared service. */
export const defineService = (tag: { readonly key: string }, layer: AnyLayer): ServiceDefinition => ({
  key: tag.key,
  qualifier: undefined,
  lifetime: "shared",
  aliases: [],
  layer,
  classLayers: ["Default", "DefaultWithoutDependencies"]
    .map((name): unknown => (name in tag ? Reflect.get(tag, name) : undefined))
    .filter(Layer.isLayer) as Array<AnyLayer>,
})

/** An `Effect.Service` class or a Provider. */
export type Source =
  { readonly key: string; readonly Default: AnyLayer } | { readonly [definition]: ReadonlyArray<ServiceDefinition> }

/** The services that a class or a Provider stands for. */
export const servicesOf = (source: Source): ReadonlyArray<ServiceDefinition> =>
  definition in source ? source[definition] : [defineService(source, source.Default)]

/** Reads a slot that the compiler has made sure of. */
export const readSlot = <A>(context: Context.Context<never>, slot: string): A =>
  context.unsafeMap.has(slot) ? context.unsafeMap.get(slot) : Context.unsafeGet(context, Context.GenericTag<A>(slot))
