import { Lifetime } from "@varve/core"
import { Effect } from "effect"
import { orMissing } from "../errors.js"
import { type User, UserModel } from "../users/tables.js"
import { toProfile } from "./schemas.js"
import { FollowModel } from "./tables.js"
import { Viewer } from "./Viewer.js"

const find = (username: string) => UserModel.get({ username }).pipe(orMissing("profile"))

/** Users as others see them, and who follows whom. */
export class Profiles extends Effect.Service<Profiles>()("conduit/Profiles", {
  accessors: true,
  effect: Effect.gen(function* () {
    const viewer = yield* Lifetime.perContext(Viewer)

    const get = (username: string) =>
      Effect.zipWith(find(username), viewer.current, (user, { profileOf }) => profileOf(user))

    const follow = Effect.fnUntraced(function* (follower: User, username: string) {
      const followee = yield* find(username)
      yield* FollowModel.upsert({ followerId: follower.id, followeeId: followee.id }, { update: false })
      return toProfile(followee, true)
    })

    const unfollow = Effect.fnUntraced(function* (follower: User, username: string) {
      const followee = yield* find(username)
      yield* FollowModel.delete({ followerId: follower.id, followeeId: followee.id })
      return toProfile(followee, false)
    })

    return { get, follow, unfollow }
  }),
}) {}
