/** A handler's value together with a status, headers or cookies. The route's `success` schema still encodes it. */
import type { Init } from "./HttpResponse.js"

/** Marks a `Reply`, so that no value of a handler's is taken for one. */
export const TypeId: unique symbol = Symbol.for("@varve/http/Reply")

const prototype = { [TypeId]: TypeId }

/** A value on its way to becoming an answer. */
export interface Reply<out A> {
  readonly [TypeId]: typeof TypeId
  readonly value: A
  readonly init: Init
}

/**
 * Answers with a value, as if it had been returned alone, but with the given status, headers and cookies.
 *
 * @example
 * ```ts
 * import { Reply } from "@varve/http"
 *
 * Reply.make({ id: 7 }, { status: 201, headers: { location: "/posts/7" }, cookies: { seen: "7" } })
 * ```
 */
export const make = <A>(value: A, init: Init): Reply<A> => Object.assign(Object.create(prototype), { value, init })
