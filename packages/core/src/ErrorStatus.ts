/**
 * Lets an error say which HTTP status it stands for, without depending on `@varve/http`.
 *
 * @example
 * ```ts
 * import { ErrorStatus } from "@varve/core"
 * import { Data } from "effect"
 *
 * class SoldOut extends Data.TaggedError("SoldOut") {
 *   get [ErrorStatus.key](): number {
 *     return 409
 *   }
 * }
 * ```
 */
import * as Predicate from "effect/Predicate"

/**
 * The property that holds the status. An error that has it is meant for the client, message and all. It is a symbol
 * so that an upstream service's error, with a `status` of its own, is never passed on by accident.
 */
export const key: unique symbol = Symbol.for("@varve/core/ErrorStatus")

/** The status that an error carries, if any. */
export const of = (error: unknown): number | undefined =>
  Predicate.hasProperty(error, key) && typeof error[key] === "number" ? error[key] : undefined
