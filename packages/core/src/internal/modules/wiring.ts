/** The compiler's side of a module: what its services leave unmet, and the sentences that report a mistake. */
import type * as Provider from "../../Provider.js"
import type { AnyLayer } from "./definition.js"

/** What a module can list. */
export type Listed = Provider.Source | AnyLayer

/** What the services need that is neither visible nor provided by one listed earlier. */
export type Unmet<Services, Visible, Found = never> = Services extends readonly [infer First, ...infer Rest]
  ? Unmet<Rest, Visible | Provider.Success<First>, Found | Exclude<Provider.Requirements<First>, Visible>>
  : Services extends ReadonlyArray<infer Each>
    ? Found | Exclude<Provider.Requirements<Each>, Visible | Provider.Success<Each>>
    : never

/** Every way in which the service `I` is offered among `Visible`. */
export type Selected<Visible, I> = Extract<Visible, I | Provider.Offer<I, unknown>>

/** Adds nothing to a module's options if all is well, and otherwise demands a property that names the mistake. */
export type Checked<OutOfOrder, Hidden, NotProvided> = [OutOfOrder] extends [never]
  ? [Hidden] extends [never]
    ? [NotProvided] extends [never]
      ? unknown
      : { readonly "The module exports a service that it neither provides nor imports": NotProvided }
    : { readonly "This service is private to another module, or its module is not imported": Hidden }
  : { readonly "This service must be listed before the services that need it": OutOfOrder }
