/**
 * Steps around handlers. They run app, controller, route, and within a level in the order written. An app's also run
 * for requests that no route takes. Each kind may declare inputs as a route does, and may fail as a handler does.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Contravariant, Covariant } from "effect/Types"
import type { ErrorDeclaration, Security } from "./Endpoint.js"
import type * as Handler from "./Handler.js"
import type { HttpRequest } from "./HttpRequest.js"
import type { HttpResponse } from "./HttpResponse.js"
import type * as Input from "./Input.js"
import { andThen, toEffect } from "./internal/effects.js"
import { plainAnswer } from "./internal/pipeline/answer.js"
import { define } from "./internal/pipeline/middleware.js"
import { provideTo } from "./internal/pipeline/provide.js"
import { settle, unsettle } from "./internal/pipeline/settle.js"
import type { AnyResponse } from "./Route.js"
import type { InvalidApp } from "./StartError.js"

/** Middleware that needs the services `R`, and gives `Provides` to all that comes after it. */
export interface Middleware<out R = never, in Provides = never> {
  readonly _tag: "Middleware"
  readonly types?: { readonly needs: Covariant<R>; readonly provides: Contravariant<Provides> }
}

/** What middleware reads, and what it adds to the documentation of the routes behind it. */
export interface Options extends Input.Declaration {
  readonly errors?: ReadonlyArray<ErrorDeclaration>
  readonly security?: Security
  /** Runs once as the app starts, and can stop it from starting. */
  readonly onStart?: Effect.Effect<void, InvalidApp>
}

/** What middleware with no options is given. */
export interface Bare {
  readonly request: HttpRequest
}

/** A kind of middleware, made from options, if any, and a function of the inputs and `Args` that ends with an `A`. */
export interface Constructor<Args extends ReadonlyArray<unknown>, A> {
  <Out extends Handler.Result<A>>(run: (input: Bare, ...args: Args) => Out): Middleware<Handler.Requirements<Out>>
  <O extends Options, Out extends Handler.Result<A>>(
    options: O & Input.Exact<O, Options>,
    run: (input: Input.Input<O>, ...args: Args) => Out,
  ): Middleware<Handler.Requirements<Out> | Input.Requirements<O>>
}

/**
 * Wraps the rest of the request. `next` never fails: an error arrives as its answer, with `cause` set. A transaction
 * around `next` still rolls back, and the error's answer is then sent as it is. To catch or retry, use `around`.
 *
 * @example
 * ```ts
 * import { HttpResponse, Middleware } from "@varve/http"
 * import { Effect } from "effect"
 *
 * const NoStore = Middleware.make((_, next) => Effect.map(next, HttpResponse.setHeader("cache-control", "no-store")))
 * ```
 */
export const make: Constructor<[next: Effect.Effect<HttpResponse>], AnyResponse> = define({
  wraps: true,
  step: (run, next) => (input, request) =>
    settle(next, request, (answer) => Effect.flatMap(toEffect(run(input, answer)), plainAnswer)),
})

/**
 * Wraps the rest of the request as an Effect that fails if the handler does, to run it in a transaction, retry it or
 * catch its errors: `Middleware.around((_, rest) => Transaction.run(rest))`.
 */
export const around: Constructor<[rest: Effect.Effect<HttpResponse, unknown>], AnyResponse> = define({
  wraps: true,
  step: (run, next) => (input, request) =>
    unsettle(next, request, (rest) => Effect.flatMap(toEffect(run(input, rest)), plainAnswer)),
})

/** Runs before the rest. It passes by returning nothing, answers early by returning a response, or fails. */
export const before: Constructor<[], AnyResponse | void> = define({
  wraps: false,
  step: (run, next) => (input, request) =>
    andThen(toEffect(run(input)), (early) => (early === undefined ? next(request) : plainAnswer(early))),
})

/** Options of `provide`, for the service `S`. */
export interface ProvideOptions<S> extends Options {
  /** Whom the rest of the request is for, so that they read their own writes. */
  readonly actor?: (service: S) => string | number | undefined
  /** The tenant that the rest of the request is confined to. */
  readonly tenant?: (service: S) => string | undefined
}

/**
 * Works out a service for each request. A route that needs it compiles only behind this middleware.
 *
 * @example
 * ```ts
 * import { HttpError, Middleware } from "@varve/http"
 * import { Context, Effect, Schema } from "effect"
 *
 * class CurrentUser extends Context.Tag("CurrentUser")<CurrentUser, { readonly id: number }>() {}
 *
 * const Authenticate = Middleware.provide(
 *   CurrentUser,
 *   { headers: { authorization: Schema.optional(Schema.String) }, actor: (user) => user.id },
 *   ({ headers }) => (headers.authorization === "Bearer one" ? Effect.succeed({ id: 1 }) : HttpError.unauthorized("Sign in.")),
 * )
 * ```
 */
export const provide: {
  <I, S, Out extends Handler.Result<NoInfer<S>>>(
    tag: Context.Tag<I, S>,
    run: (input: Bare) => Out,
  ): Middleware<Handler.Requirements<Out>, I>
  <
    I,
    S,
    O extends Options & { readonly actor?: unknown; readonly tenant?: unknown },
    Out extends Handler.Result<NoInfer<S>>,
  >(
    tag: Context.Tag<I, S>,
    options: { readonly [K in keyof O]: O[K] } & Pick<ProvideOptions<NoInfer<S>>, "actor" | "tenant"> &
      NoInfer<Input.Exact<O, ProvideOptions<S>>>,
    run: (input: Input.Input<O>) => Out,
  ): Middleware<Handler.Requirements<Out> | Input.Requirements<O>, I>
} = ({ key }: { readonly key: string }, ...args: ReadonlyArray<unknown>) =>
  define<ProvideOptions<unknown>>({
    wraps: false,
    step:
      (run, next, { actor, tenant }, isWrapped) =>
      (input, request) =>
        Effect.flatMap(toEffect(run(input)), (service) => {
          const provision = { key, service, actor: actor?.(service)?.toString(), tenant: tenant?.(service) }
          return provideTo(next, request, provision, isWrapped)
        }),
  })(...args)
