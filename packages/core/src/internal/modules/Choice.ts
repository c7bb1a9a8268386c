import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import type { ServiceDefinition } from "./definition.js"

/** Whether a service is one of the qualified implementations of a key. */
export const implementsKey = (service: ServiceDefinition, key: string): boolean =>
  service.key === key && service.qualifier !== undefined && service.lifetime === "shared"

/** What a Qualifier is at run time: an Effect that reads the implementations of a tag from the context. */
export class Choice<A, R> extends Effectable.Class<A, never, R> {
  constructor(
    readonly tag: { readonly key: string },
    readonly choose: (context: Context.Context<never>) => A,
  ) {
    super()
  }

  commit(): Effect.Effect<A> {
    return Effect.contextWith(this.choose)
  }
}
