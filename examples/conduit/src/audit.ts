import { Actor, Aspect } from "@varve/core"
import { Effect, Option } from "effect"

const changes = new Set(["register", "create", "update", "remove", "follow", "unfollow", "favorite", "unfavorite"])

const record = (action: string) =>
  Effect.flatMap(Actor.current, (actor) =>
    Effect.annotateLogs(Effect.logInfo(action), { audit: true, user: Option.getOrNull(actor) }),
  )

/** Logs who changed what, for every service. Arguments stay out of the log, since some are passwords. */
export const Audit: Aspect.Aspect = Aspect.make("audit", {
  match: /^conduit\/(Users|Profiles|Articles|Comments)$/,
  everyEffect: (effect, { service, name }) =>
    changes.has(name) ? Effect.zipLeft(effect, record(`${service}.${name}`)) : effect,
})
