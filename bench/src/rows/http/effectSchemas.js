import { Schema } from "effect"

export const NewPost = Schema.Struct({ title: Schema.NonEmptyString, stars: Schema.Int })

export const Post = Schema.Struct({ id: Schema.Int, title: Schema.String, stars: Schema.Int })
