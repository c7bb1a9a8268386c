import { Schema } from "effect"
import { User } from "../users/tables.js"

/** What anyone may see of a user. */
export const Profile = Schema.Struct({
  ...User.Row.pick("username", "bio", "image").fields,
  following: Schema.Boolean,
}).annotations({ identifier: "Profile" })

/** What anyone may see of a user. */
export type Profile = typeof Profile.Type

/** A user's profile, for someone who does or doesn't follow them. */
export const toProfile = ({ username, bio, image }: User, following: boolean): Profile => ({
  username,
  bio,
  image,
  following,
})
