import { Schema } from "effect"
import { User } from "../users/tables.js"

/** What anyone may see of a user. */
export class Profile extends Schema.Class<Profile>("Profile")({
  ...User.Row.pick("username", "bio", "image").fields,
  following: Schema.Boolean,
}) {}

/** A user's profile, for someone who does or doesn't follow them. */
export const toProfile = ({ username, bio, image }: User, following: boolean): Profile => ({
  username,
  bio,
  image,
  following,
})
