/** A route as plain data, with all that its controllers and app add to it. `App.routes` lists them. */
import type * as ErrorStatus from "@varve/core/ErrorStatus"
import type { Intent } from "@varve/core/Intent"
import type * as Schema from "effect/Schema"
import type { Kind } from "./Body.js"
import type { RouteLimits } from "./Limits.js"

/** The methods that a route can be declared for. `"*"` is any, as for a mounted app. */
export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE" | "*"

/** What documentation says about a route. */
export interface Docs {
  readonly summary?: string
  readonly description?: string
  readonly operationId?: string
  /** Added to those of the route's controllers. */
  readonly tags?: ReadonlyArray<string>
  readonly deprecated?: boolean
  /** Leaves the route out of the documentation. */
  readonly hidden?: boolean
  /** The content type of a successful answer that is not JSON. */
  readonly produces?: string
  /** Further members of the OpenAPI operation. */
  readonly openApi?: Readonly<Record<string, unknown>>
}

/** The credentials that a piece of middleware asks for. */
export interface Security {
  /** The scheme's name in OpenAPI. */
  readonly name: string
  /** An OpenAPI security scheme, such as `{ type: "http", scheme: "bearer" }`. */
  readonly scheme: Readonly<Record<string, unknown>>
  readonly scopes?: ReadonlyArray<string>
  /** Whether a request without them goes on. */
  readonly optional?: boolean
}

/** The class of an error, or a schema for it. */
export type ErrorType = Schema.Schema.AnyNoContext | (abstract new (...args: never) => unknown)

interface HasStatus {
  readonly [ErrorStatus.key]: number
}

/** An entry of `errors`: an error that carries its status, or a status with the error that it is given to, if any. */
export type ErrorDeclaration =
  | (abstract new (...args: never) => HasStatus)
  | (Schema.Schema.AnyNoContext & { readonly Type: HasStatus })
  | { readonly status: number; readonly error?: ErrorType; readonly description?: string }

/** A declared failure. */
export interface Failure {
  /** Undefined if only an instance of the error can tell. */
  readonly status: number | undefined
  readonly name: string | undefined
  readonly description: string | undefined
  /** If there is one, the fields that it encodes are sent with the problem. */
  readonly schema: Schema.Schema.AnyNoContext | undefined
  /** @internal */
  readonly matches: (error: unknown) => boolean
}

/** The schema of each part of the request that is declared. Fields are gathered in a `Schema.Struct`. */
export interface Inputs {
  readonly params?: Schema.Schema.Any
  readonly query?: Schema.Schema.Any
  readonly headers?: Schema.Schema.Any
  readonly cookies?: Schema.Schema.Any
  readonly body?: {
    readonly kind: Kind
    readonly mediaTypes: ReadonlyArray<string>
    readonly schema: Schema.Schema.Any
  }
}

/** What a route or a piece of middleware reads, and how it may fail. */
export interface Contract {
  readonly inputs: Inputs
  readonly errors: ReadonlyArray<Failure>
}

/** What a piece of middleware adds to the routes behind it. */
export interface MiddlewareContract extends Contract {
  readonly security: Security | undefined
}

/** One method on one path. */
export interface Endpoint extends Contract {
  readonly method: Method
  /** The whole path, such as `/api/posts/:id`. */
  readonly path: string
  readonly success: Schema.Schema.Any | undefined
  /** The declared status of a success. Without one it is 200, or 204 for no value. */
  readonly status: number | undefined
  readonly intent: Intent | undefined
  readonly limits: RouteLimits | undefined
  readonly docs: Docs
  /** Outermost first. */
  readonly middleware: ReadonlyArray<MiddlewareContract>
}
