import { Schema } from "effect"
import { Profile } from "../profiles/schemas.js"
import { filledText } from "../text.js"
import { Comment } from "./tables.js"

/** What writing a comment takes. */
export class NewComment extends Schema.Class<NewComment>("NewComment")({ body: filledText(100_000) }) {}

/** A comment, as its reader sees it. */
export class FullComment extends Schema.Class<FullComment>("Comment")({
  ...Comment.Row.pick("id", "body", "createdAt", "updatedAt").fields,
  author: Profile,
}) {}
