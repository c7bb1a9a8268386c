import { Actor } from "@varve/core"
import { Effect, Option } from "effect"
import type { User } from "../users/tables.js"
import { toProfile } from "./schemas.js"
import { FollowModel } from "./tables.js"

/**
 * Whoever is looking, and how authors appear to them. There is one per request, built on first use, so a page of
 * articles or comments asks once whom its reader follows.
 */
export class Viewer extends Effect.Service<Viewer>()("conduit/Viewer", {
  effect: Effect.gen(function* () {
    // The middleware in users/auth.ts sets the actor. For a stranger this list is empty, and so matches no row.
    const ownId = Option.toArray(yield* Actor.current).map(Number)
    const follows = yield* FollowModel.select({ where: { followerId: ownId }, columns: ["followeeId"] })
    const followeeIds = new Set(follows.map((follow) => follow.followeeId))

    const profileOf = (user: User) => toProfile(user, followeeIds.has(user.id))

    return { ownId, followeeIds: [...followeeIds], profileOf }
  }),
}) {}
