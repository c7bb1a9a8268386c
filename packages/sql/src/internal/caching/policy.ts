import { InvalidCache } from "@varve/cache/CacheError"
import type * as CachePolicy from "@varve/cache/CachePolicy"
import { digestOf } from "@varve/cache/plumbing/Entry"
import * as Shelf from "@varve/cache/plumbing/Shelf"
import type * as ModelCache from "../../ModelCache.js"
import type { CachedModel } from "./SourceCache.js"

/** How one model is cached on one datasource. A shelf that is switched off is undefined. */
export interface Policy {
  readonly entity: Shelf.Shelf | undefined
  readonly query: Shelf.Shelf | undefined
  readonly fillsFromReplica: boolean
  readonly repeatAfter: number | undefined
}

/** What of a model decides its policy. */
export type Subject = Pick<CachedModel<unknown, unknown>, "name" | "options" | "columns" | "deletedColumn">

const tuningOf = (given: ModelCache.Tuning | false | undefined): ModelCache.Tuning =>
  given === false ? { entity: false, query: false } : (given ?? {})

const merge = (
  own: ModelCache.Tuning["query"],
  override: ModelCache.Tuning["query"],
): CachePolicy.Options | undefined => {
  if ((override ?? own) === false) return undefined
  const [base, top] = [own, override].map((options) => (typeof options === "object" ? options : {}))
  return { ...base, ...top, mem: { ...base!.mem, ...top!.mem }, redis: { ...base!.redis, ...top!.redis } }
}

/** Works out a model's policy. Throws `InvalidCache`. */
export const policyOf = (model: Subject, overrides: ModelCache.Overrides = {}): Policy => {
  const { name, columns, deletedColumn } = model
  const [own, override] = [
    tuningOf(model.options),
    tuningOf(Object.hasOwn(overrides, name) ? overrides[name] : undefined),
  ]
  const { fillFrom = "writer", doubleDelete } = { ...own, ...override }
  if (fillFrom !== "writer" && fillFrom !== "replica") {
    throw new InvalidCache({ cache: name, reason: `fillFrom must be "writer" or "replica"` })
  }
  // What a replica gave must never answer a model that fills from a writer.
  const shelf = (kind: "entity" | "query", shape: unknown) => {
    const options = merge(own[kind], override[kind])
    return options && Shelf.make(`${name}.${kind}`, digestOf(JSON.stringify([fillFrom, shape])), options)
  }
  return {
    entity: shelf("entity", [columns, deletedColumn]),
    query: shelf("query", null),
    fillsFromReplica: fillFrom === "replica",
    repeatAfter: Shelf.doubleDeleteDelay(name, doubleDelete || fillFrom === "replica"),
  }
}
