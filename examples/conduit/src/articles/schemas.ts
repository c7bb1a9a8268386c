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
export class ArticleChanges extends Schema.Class<ArticleChanges>("ArticleChanges")({
  title: Schema.optional(Content.fields.title),
  description: Schema.optional(Content.fields.description),
  body: Schema.optional(Content.fields.body),
  tagList: Content.fields.tagList,
}) {}

/** Which part of a list is wanted. */
export class Paging extends Schema.Class<Paging>("Paging")({
  limit: Validate.withDefault(Schema.Int.pipe(Validate.min(1), Validate.max(1000)), 20),
  offset: Validate.withDefault(Schema.NonNegativeInt, 0),
}) {}

/** Which articles are wanted. `author` and `favorited` are usernames. */
export class Search extends Schema.Class<Search>("Search")({
  tag: Schema.optional(Schema.String),
  author: Schema.optional(Schema.String),
  favorited: Schema.optional(Schema.String),
  ...Paging.fields,
}) {}

/** An article in a list. */
export class ArticleSummary extends Schema.Class<ArticleSummary>("ArticleSummary")({
  ...Article.Row.pick("slug", "title", "description", "createdAt", "updatedAt").fields,
  tagList: Schema.Array(Schema.String),
  favorited: Schema.Boolean,
  favoritesCount: Schema.Int,
  author: Profile,
}) {}

/** An article, as its reader sees it. */
export class FullArticle extends ArticleSummary.extend<FullArticle>("Article")({ body: Schema.String }) {}
