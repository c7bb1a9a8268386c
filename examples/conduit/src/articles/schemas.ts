import { Validate } from "@varve/core"
import { Schema } from "effect"
import { Profile } from "../profiles/schemas.js"
import { filledText } from "../text.js"
import { Article } from "./tables.js"

const Content = Schema.Struct({
  title: filledText(500),
  description: filledText(2000),
  body: filledText(1_000_000),
  tagList: Schema.optional(Schema.Array(filledText(100)).pipe(Validate.max(100))),
})

/** What writing an article takes. */
export class NewArticle extends Schema.Class<NewArticle>("NewArticle")(Content) {}

/** What an author can change. A `tagList` replaces the article's tags. */
export const ArticleChanges = Schema.partial(Content).annotations({ identifier: "ArticleChanges" })

/** What an author can change. */
export type ArticleChanges = typeof ArticleChanges.Type

/** Which part of a list is wanted. */
export const Paging = Schema.Struct({
  limit: Validate.withDefault(Schema.Int.pipe(Validate.min(1), Validate.max(1000)), 20),
  offset: Validate.withDefault(Schema.NonNegativeInt, 0),
})

/** Which part of a list is wanted. */
export type Paging = typeof Paging.Type

/** Which articles are wanted. `author` and `favorited` are usernames. */
export const Search = Schema.Struct({
  tag: Schema.optional(Schema.String),
  author: Schema.optional(Schema.String),
  favorited: Schema.optional(Schema.String),
  ...Paging.fields,
})

/** Which articles are wanted. */
export type Search = typeof Search.Type

/** An article, as its reader sees it. */
export const FullArticle = Schema.Struct({
  ...Article.Row.pick("slug", "title", "description", "body", "createdAt", "updatedAt").fields,
  tagList: Schema.Array(Schema.String),
  favorited: Schema.Boolean,
  favoritesCount: Schema.Int,
  author: Profile,
}).annotations({ identifier: "Article" })

/** An article in a list. */
export const ArticleSummary = FullArticle.omit("body").annotations({ identifier: "ArticleSummary" })
