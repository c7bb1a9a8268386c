/** The ways in which an app's modules can be put together wrongly. Each one fails start-up. */
import * as Data from "effect/Data"

/** Any mistake in the wiring. */
export type WiringError =
  | ModuleCycle
  | ServiceCycle
  | AspectCycle
  | DuplicateName
  | DuplicateService
  | ServiceNotVisible
  | WrongLifetime
  | UnknownExport
  | UnknownReplacement
  | UnknownAspect

/** Modules import each other. The path ends where it began. */
export class ModuleCycle extends Data.TaggedError("ModuleCycle")<{ readonly path: ReadonlyArray<string> }> {
  override get message(): string {
    return `Modules import each other: ${this.path.join(" → ")}. Move what they share into a module of its own.`
  }
}

/** Services need each other. The path ends where it began. */
export class ServiceCycle extends Data.TaggedError("ServiceCycle")<{ readonly path: ReadonlyArray<string> }> {
  override get message(): string {
    return `Services need each other: ${this.path.join(" → ")}. Move what they share into a service of its own.`
  }
}

/** Each aspect of the path is meant to be outside the next. The path ends where it began. */
export class AspectCycle extends Data.TaggedError("AspectCycle")<{ readonly path: ReadonlyArray<string> }> {
  override get message(): string {
    return `Aspects cannot be ordered: ${this.path.join(" → ")}. Remove one "before" or "after".`
  }
}

/** Two different modules, or two different aspects, have one name. */
export class DuplicateName extends Data.TaggedError("DuplicateName")<{
  readonly kind: "module" | "aspect"
  readonly duplicate: string
}> {
  override get message(): string {
    return `Two different ${this.kind}s are named "${this.duplicate}". Rename one, or make it once and share it.`
  }
}

/** Two different services have one key or alias. */
export class DuplicateService extends Data.TaggedError("DuplicateService")<{
  readonly service: string
  readonly modules: readonly [string, string]
}> {
  override get message(): string {
    const [first, second] = this.modules
    return `"${this.service}" names one service in module "${first}" and another in module "${second}". Rename one, or tell them apart with a Qualifier.`
  }
}

/** A service asked for one that it cannot see. */
export class ServiceNotVisible extends Data.TaggedError("ServiceNotVisible")<{
  readonly service: string
  readonly module: string
  readonly needs: string
  /** The module that lists the needed service. */
  readonly owner: string
}> {
  override get message(): string {
    const problem = `"${this.service}" in module "${this.module}" needs "${this.needs}"`
    return this.owner === this.module
      ? `${problem}, which is listed after it. Services start in the order listed, so move it up.`
      : `${problem}, which belongs to module "${this.owner}". Export it there, and import that module.`
  }
}

/** A service names the Layer of a per-context or deferred one, and so would get a shared instance of its own. */
export class WrongLifetime extends Data.TaggedError("WrongLifetime")<{
  readonly service: string
  readonly needs: string
  readonly lifetime: "context" | "deferred"
}> {
  override get message(): string {
    const [lives, use] = this.lifetime === "context" ? ["lives per context", "perContext"] : ["is deferred", "deferred"]
    return `"${this.service}" depends on the Layer of "${this.needs}", which ${lives}. Drop that dependency, and use Lifetime.${use}.`
  }
}

/** A module exports something that it neither provides nor imports. */
export class UnknownExport extends Data.TaggedError("UnknownExport")<{
  readonly module: string
  readonly exported: string
}> {
  override get message(): string {
    return `Module "${this.module}" exports "${this.exported}", which it neither provides nor imports. Add it, or drop the export.`
  }
}

/** A replacement stands in for nothing. */
export class UnknownReplacement extends Data.TaggedError("UnknownReplacement")<{ readonly service: string }> {
  override get message(): string {
    return `No module provides "${this.service}", so it cannot be replaced. List it among a module's services.`
  }
}

/** An aspect's `before` or `after` names an aspect that the app does not have. */
export class UnknownAspect extends Data.TaggedError("UnknownAspect")<{
  readonly aspect: string
  readonly unknown: string
  readonly known: ReadonlyArray<string>
}> {
  override get message(): string {
    return `Aspect "${this.aspect}" is ordered against "${this.unknown}", which does not exist. Name one of: ${this.known.join(", ")}.`
  }
}
