import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { nameOf } from "./definition.js"
import { type Running, visibleIn } from "./site.js"

/** Finds a visible service by key or alias. Of several lifetimes under one key, the shared one answers. */
export const lookupByName = (context: Context.Context<never>, name: string): Running["lookup"] => {
  const named = [...visibleIn(context)].filter(
    ({ service }) => nameOf(service) === name || service.aliases.includes(name),
  )
  const chosen = named.find(({ service }) => service.lifetime === "shared") ?? named[0]
  return chosen?.lookup ?? Effect.succeedNone
}
