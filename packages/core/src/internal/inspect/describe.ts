import { matches } from "../aspects/definition.js"
import { isService, type Member, type ModuleDefinition, nameOf } from "../modules/definition.js"
import type { Plan } from "../modules/plan.js"

/** A service as its module lists it, with the aspects in effect on it. */
export interface ServiceInfo {
  /** Its key, with any qualifier in brackets. A bare Layer has no key until it is built, and is `"(layer)"`. */
  readonly name: string
  readonly aliases: ReadonlyArray<string>
  readonly lifetime: "shared" | "context" | "deferred"
  /** `"unknown"` for a bare Layer. */
  readonly visibility: "exported" | "private" | "unknown"
  /** Outermost first. */
  readonly aspects: ReadonlyArray<string>
}

/** A module, with its own services and the names of its imports. */
export interface ModuleInfo {
  readonly name: string
  readonly imports: ReadonlyArray<string>
  /** In starting order. */
  readonly services: ReadonlyArray<ServiceInfo>
}

/** An aspect that is in effect. */
export interface AspectInfo {
  readonly name: string
  /** The names of the services that it wraps. */
  readonly services: ReadonlyArray<string>
}

/** An app's wiring as plain data. */
export interface Description {
  /** In starting order, so the root is last. */
  readonly modules: ReadonlyArray<ModuleInfo>
  /** Outermost first. */
  readonly aspects: ReadonlyArray<AspectInfo>
}

const bareLayer: ServiceInfo = { name: "(layer)", aliases: [], lifetime: "shared", visibility: "unknown", aspects: [] }

const describeMember = (member: Member, module: ModuleDefinition, plan: Plan): ServiceInfo =>
  isService(member)
    ? {
        name: nameOf(member),
        aliases: member.aliases,
        lifetime: member.lifetime,
        visibility: module.exports.includes(member.key) ? "exported" : "private",
        aspects: plan.aspects.filter((aspect) => matches(aspect, [member.key, nameOf(member)])).map(({ name }) => name),
      }
    : bareLayer

/** Turns a plan into plain data. */
export const describe = (plan: Plan): Description => {
  const modules = plan.modules.map((module) => ({
    name: module.name,
    imports: [...new Set(module.imports().map(({ name }) => name))],
    services: module.members.map((member) => describeMember(member, module, plan)),
  }))
  const services = modules.flatMap((module) => module.services)
  const aspects = plan.aspects.map(({ name }) => ({
    name,
    services: [...new Set(services.filter(({ aspects }) => aspects.includes(name)).map((service) => service.name))],
  }))
  return { modules, aspects }
}
