/** A handler's value together with a status, headers or cookies. The route's `success` schema still encodes it. */
import type { Init } from "./HttpResponse.js"

/** A value on its way to becoming an answer. */
export class Reply<out A> {
  readonly _tag = "Reply"

  constructor(
    readonly value: A,
    readonly init: Init,
  ) {}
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
export const make = <A>(value: A, init: Init): Reply<A> => new Reply(value, init)
