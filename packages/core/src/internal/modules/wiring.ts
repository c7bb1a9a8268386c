/** The compiler's side of a module: what its services leave unmet, and the sentences that report a mistake. */
import type { Aspect } from "../../Aspect.js"
import type { Module } from "../../Module.js"
import type * as Provider from "../../Provider.js"
import type { AnyLayer } from "./definition.js"

/** What a module can list. */
export type Listed = Provider.Source | AnyLayer

/**
 * Stands for the services of a module that has none. It also stands for them in the compiler's first pass over a list
 * with a call such as `Layer.succeed(…)` in it, which must get through for there to be a second pass.
 */
export type NotInferred = ReadonlyArray<Listed>

type List<Services> = NotInferred extends Services ? [] : Services
type Each<Services> = List<Services> extends ReadonlyArray<infer Service> ? Service : never
type Provided<Services> = Provider.Success<Each<Services>>

type OfModule<M> = M extends Module<infer A, infer E, infer R, infer All> ? [A, E, R, All] : never
type OfAspect<T> = T extends Aspect<infer E, infer R> ? [E, R] : never

/** What the services need that is neither `Seen` nor provided by one listed earlier. */
type Unmet<Services, Seen, Found = never> = Services extends readonly [infer First, ...infer Rest]
  ? Unmet<Rest, Seen | Provider.Success<First>, Found | Exclude<Provider.Requirements<First>, Seen>>
  : Services extends ReadonlyArray<infer Service>
    ? Found | Exclude<Provider.Requirements<Service>, Seen | Provider.Success<Service>>
    : never

/** A union without its alias, which is private: an app's declarations could not name it, nor its errors explain it. */
type Spelled<Union> = [Union] extends [infer Members] ? Members : never

/** What can be used in a module: its imports' exports and its own services. */
export type Visible<Imports, Services> = OfModule<Imports>[0] | Provided<Services>

/** Every service of a module and of its imports, private or not. */
export type Owned<Imports, Services> = Spelled<OfModule<Imports>[3] | Provided<Services>>

/** How starting a module can fail. */
export type Errors<Imports, Services, Aspects> = Spelled<
  OfModule<Imports>[1] | Provider.Error<Each<Services>> | OfAspect<Aspects>[0]
>

/** What a module needs from outside the modules. */
export type Needs<Imports, Services, Aspects> = Spelled<
  OfModule<Imports>[2] | Unmet<List<Services>, OfModule<Imports>[0]> | OfAspect<Aspects>[1]
>

/** Every way in which the service `I` is offered among `Seen`. */
type Offers<Seen, I> = Extract<Seen, I | Provider.Offer<I, unknown>>

/** What a module's `exports` stand for. */
export type Exported<X, Seen> = X extends { readonly Identifier: infer I } ? Offers<Seen, I> : OfModule<X>[0]

type Unavailable<X, Seen> = X extends { readonly Identifier: infer I }
  ? [Offers<Seen, I>] extends [never]
    ? I
    : never
  : Exclude<OfModule<X>[0], Seen>

type Report<Culprit, Sentence extends string, Otherwise> = [Culprit] extends [never]
  ? Otherwise
  : // With a key in common with the options, this is the member of a union that the compiler reports on.
    { readonly [_ in Sentence]: Culprit } & {
      readonly imports?: unknown
      readonly exports?: unknown
      readonly aspects?: unknown
    }

type Mistake<Imports, Services, Exports, Aspects> = Report<
  Extract<Unmet<List<Services>, OfModule<Imports>[0]>, Provided<Services>>,
  "This service must be listed before the services that need it",
  Report<
    Extract<OfAspect<Aspects>[1], Owned<Imports, Services>>,
    "An aspect is prepared before the modules start, so it cannot use this service",
    Report<
      Extract<Needs<Imports, Services, Aspects>, Owned<Imports, Services>>,
      "This service is private to another module, or its module is not imported",
      Report<
        Unavailable<Exports, Visible<Imports, Services>>,
        "The module exports a service that it neither provides nor imports",
        unknown
      >
    >
  >
>

/** Adds nothing to a module's options if all is well, and otherwise demands a property that names the mistake. */
export type Checked<Imports, Services, Exports, Aspects> =
  (NotInferred extends Services ? { readonly services: unknown } : never) | Mistake<Imports, Services, Exports, Aspects>
