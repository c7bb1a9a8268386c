import { Controller, Route } from "@varve/http"
import type { Database } from "@varve/sql"
import { Schema } from "effect"
import { Forbidden, Missing } from "../errors.js"
import { Authenticate, CurrentUser, Identify } from "../users/auth.js"
import type { Users } from "../users/Users.js"
import { Articles } from "./Articles.js"
import { Catalog } from "./Catalog.js"
import { ArticleChanges, ArticleSummary, FullArticle, NewArticle, Paging, Search } from "./schemas.js"

const params = { slug: Schema.String }
const one = Schema.Struct({ article: FullArticle })
const many = Schema.Struct({ articles: Schema.Array(ArticleSummary), articlesCount: Schema.Int })

const forAnyone = Controller.make("/", [
  Route.get("/", { summary: "Search articles", query: Search, success: many }, ({ query }) => Catalog.search(query)),

  Route.get("/:slug", { summary: "Get an article", params, success: one, errors: [Missing] }, function* ({ params }) {
    return { article: yield* Catalog.get(params.slug) }
  }),
]).pipe(Controller.use(Identify))

const forUsers = Controller.make("/", [
  Route.get("/feed", { summary: "List articles by followed users", query: Paging, success: many }, ({ query }) =>
    Catalog.feed(query),
  ),

  Route.post(
    "/",
    { summary: "Write an article", body: { article: NewArticle }, success: one, status: 201 },
    function* ({ body }) {
      return { article: yield* Articles.create(yield* CurrentUser, body.article) }
    },
  ),

  Route.put(
    "/:slug",
    {
      summary: "Change an article",
      params,
      body: { article: ArticleChanges },
      success: one,
      errors: [Forbidden, Missing],
    },
    function* ({ params, body }) {
      return { article: yield* Articles.update(yield* CurrentUser, params.slug, body.article) }
    },
  ),

  Route.delete(
    "/:slug",
    { summary: "Delete an article", params, status: 204, errors: [Forbidden, Missing] },
    function* ({ params }) {
      yield* Articles.remove(yield* CurrentUser, params.slug)
    },
  ),

  Route.post(
    "/:slug/favorite",
    { summary: "Favorite an article", params, success: one, errors: [Missing] },
    function* ({ params }) {
      return { article: yield* Articles.favorite(yield* CurrentUser, params.slug) }
    },
  ),

  Route.delete(
    "/:slug/favorite",
    { summary: "Unfavorite an article", params, success: one, errors: [Missing] },
    function* ({ params }) {
      return { article: yield* Articles.unfavorite(yield* CurrentUser, params.slug) }
    },
  ),
]).pipe(Controller.use(Authenticate))

/** The routes for articles and favorites. */
export const articlesController: Controller.Controller<Articles | Catalog | Users | Database.Database> =
  Controller.make("/articles", [forAnyone, forUsers], { tags: ["Articles"] })
