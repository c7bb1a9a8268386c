/** What models declare about their tables. It is kept on the tables, since it is a writer that has to act on it. */
import { InvalidCache } from "@varve/cache/CacheError"
import * as Effect from "effect/Effect"
import { type Definition, definitionOf, qualifiedName, quoteDotted } from "../table/Definition.js"
import { policyOf } from "./policy.js"
import type { CachedModel, Follower } from "./SourceCache.js"
import type { Touch } from "./Touch.js"

const nameNow = (table: Definition, given?: string): Effect.Effect<string> =>
  given !== undefined || table.computedName === undefined
    ? Effect.succeed(qualifiedName(table, given))
    : Effect.map(table.computedName, (computed) => qualifiedName(table, computed))

const follower = (table: Definition, pick: Follower["pick"] = () => [{ rows: true }]): Follower => ({
  model: table.cached,
  name: (given) => nameNow(table, given),
  pick,
})

/** Checks a new model's settings, and records them on the tables that they concern. Throws `InvalidCache`. */
export const declare = (model: Definition): void => {
  const { cached } = model
  const { modelsClear = [], modelsClearedBy = [], modelsClearedByFn, fillFrom, doubleDelete } = cached.options || {}
  if (cached.options) policyOf(cached)
  if (modelsClearedByFn !== undefined && modelsClearedBy.length === 0) {
    throw new InvalidCache({
      cache: cached.name,
      reason: "modelsClearedByFn needs modelsClearedBy, to say when it runs",
    })
  }
  const { repeaters } = cached.declared
  const isNewName = !repeaters.some(({ name }) => name === cached.name)
  if (fillFrom === "replica" || doubleDelete || isNewName) repeaters.push(cached)
  for (const other of modelsClear) cached.declared.followers.push(follower(definitionOf(other)))
  for (const other of modelsClearedBy) {
    definitionOf(other).cached.declared.followers.push(follower(model, modelsClearedByFn))
  }
}

const unquoted = (name: string) => /"((?:[^"]|"")*)"$/.exec(name)![1]!.replaceAll('""', '"')

/** A change, and the changes that are declared to follow from it, however far and in whatever circles. */
export const withFollowers = (first: Touch): Effect.Effect<ReadonlyArray<Touch>> =>
  first.model?.declared.followers.length ? follow(first) : Effect.succeed([first])

const follow = Effect.fnUntraced(function* (first: Touch) {
  const touches = [first]
  const isNew = (model: CachedModel<unknown, unknown>, name: string, effect: Touch["effect"]) =>
    !touches.slice(1).some((touch) => touch.model === model && touch.name === name && touch.effect === effect)
  for (const { model, name, tenant } of touches) {
    for (const other of model!.declared.followers) {
      for (const clearing of other.pick({ model: model!.name, table: unquoted(name), tenant })) {
        const [next, effect] = [yield* other.name(clearing.table), clearing.rows ? "any" : "queries"] as const
        if (isNew(other.model, next, effect)) touches.push({ model: other.model, name: next, effect })
      }
    }
  }
  return touches
})

/** The changes that raw SQL may make to the tables that it names. */
export const touchesOf = (tables: ReadonlyArray<object | string>): Effect.Effect<ReadonlyArray<Touch>> =>
  Effect.map(
    Effect.forEach(tables, (table) => {
      if (typeof table === "string") return withFollowers({ name: quoteDotted(table), effect: "any" })
      const definition = definitionOf(table)
      return Effect.flatMap(nameNow(definition), (name) =>
        withFollowers({ model: definition.cached, name, effect: "any" }),
      )
    }),
    (lists) => lists.flat(),
  )
