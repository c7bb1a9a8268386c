/** A custom input, for the `extract` option of a route or of middleware. */
import * as Schema from "effect/Schema"
import type { Covariant } from "effect/Types"
import type * as Handler from "./Handler.js"
import type { HttpRequest } from "./HttpRequest.js"
import type * as Input from "./Input.js"
import type { Piped } from "./Pipe.js"

/** Reads an `A` from a request, with the services `R`. */
export interface Extractor<out A, out R = never> {
  readonly _tag: "Extractor"
  /** @internal */
  readonly read: (request: HttpRequest) => Handler.Result
  /** @internal */
  readonly schema: Schema.Schema.All | Piped<Schema.Schema.All, unknown>
  readonly types?: Covariant<{ readonly value: A; readonly needs: R }>
}

/**
 * Makes an extractor. Its value goes through the pipes like any input, and then through the schema, if it has one.
 *
 * @example
 * ```ts
 * import { Extractor, Route } from "@varve/http"
 * import { Effect } from "effect"
 *
 * const subdomain = Extractor.make((request) => Effect.succeed(request.host.split(".")[0]))
 *
 * Route.get("/", { extract: { subdomain } }, ({ subdomain }) => Effect.succeed({ subdomain }))
 * ```
 */
export const make: {
  <Out extends Handler.Result>(
    read: (request: HttpRequest) => Out,
  ): Extractor<Handler.Value<Out>, Handler.Requirements<Out>>
  <Out extends Handler.Result, S extends Exclude<Input.Shape, Input.Fields>>(
    read: (request: HttpRequest) => Out,
    schema: S,
  ): Extractor<Input.TypeOf<S>, Handler.Requirements<Out> | Input.RequirementsOf<S>>
} = (read: Extractor<never>["read"], schema: Extractor<never>["schema"] = Schema.Unknown): Extractor<never> => ({
  _tag: "Extractor",
  read,
  schema,
})
