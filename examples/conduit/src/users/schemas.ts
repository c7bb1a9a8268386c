import { Validate } from "@varve/core"
import { Schema } from "effect"
import { filledText, text } from "../text.js"

/** A username is part of its profile's URL, where "." and ".." mean something else. */
const Username = filledText(64).pipe(
  Schema.filter((name) => name === name.trim() || "can't start or end with a space"),
  Schema.filter((name) => (name !== "." && name !== "..") || "can't be part of a URL"),
)

const Email = Schema.compose(Validate.email, Schema.Lowercase)
const Password = Schema.Redacted(filledText(1024))

/** Clients clear a field with null as well as with empty text. */
const clearable = (max: number) =>
  Schema.transform(Schema.NullOr(text(max)), Schema.String, {
    decode: (value) => value ?? "",
    encode: (value) => value,
  })

/** What signing up takes. */
export class NewUser extends Schema.Class<NewUser>("NewUser")({
  username: Username,
  email: Email,
  password: Password,
}) {}

/** What logging in takes. Any text will do for an email here: a wrong one is a 401. */
export class Credentials extends Schema.Class<Credentials>("Credentials")({
  email: Schema.compose(filledText(254), Schema.Lowercase),
  password: Password,
}) {}

/** What users can change about themselves. */
export class UserChanges extends Schema.Class<UserChanges>("UserChanges")(
  Schema.Struct({
    username: Schema.optional(Username),
    email: Schema.optional(Email),
    password: Schema.optional(Password),
    bio: Schema.optional(clearable(10_000)),
    image: Schema.optional(clearable(2048)),
  }).pipe(Schema.filter((changes) => Object.keys(changes).length > 0 || "needs at least one field")),
) {}

/** What users see of themselves. A response holds only these fields, so the password's hash can't leak. */
export class Account extends Schema.Class<Account>("User")({
  email: Schema.String,
  token: Schema.String,
  username: Schema.String,
  bio: Schema.String,
  image: Schema.String,
}) {}
