import { Transaction } from "@varve/sql"
import { Effect } from "effect"
import { Forbidden, orMissing } from "../errors.js"
import { Tags } from "../tags/Tags.js"
import type { User } from "../users/tables.js"
import { Catalog } from "./Catalog.js"
import type { ArticleChanges, NewArticle } from "./schemas.js"
import { slugFor } from "./slug.js"
import { ArticleModel, FavoriteModel } from "./tables.js"

/** Inside a transaction, the lock keeps the article from changing or going until that ends. */
const hold = (slug: string, lock: "share" | "update") => ArticleModel.get({ slug }, { lock }).pipe(orMissing("article"))

const holdOwn = (user: User, slug: string) =>
  Effect.filterOrFail(
    hold(slug, "update"),
    ({ authorId }) => authorId === user.id,
    () => new Forbidden({ field: "article" }),
  )

/** Writes articles. Each change is one transaction, which the services that it calls join. */
export class Articles extends Effect.Service<Articles>()("conduit/Articles", {
  accessors: true,
  effect: Effect.gen(function* () {
    const catalog = yield* Catalog
    const tags = yield* Tags

    const create = Effect.fnUntraced(function* (author: User, { tagList, ...content }: NewArticle) {
      const { id, slug } = yield* ArticleModel.insert({ ...content, slug: slugFor(content.title), authorId: author.id })
      if (tagList) yield* tags.replace(id, tagList)
      return yield* catalog.get(slug)
    }, Transaction.run())

    const update = Effect.fnUntraced(function* (author: User, slug: string, { tagList, ...content }: ArticleChanges) {
      const { id, title } = yield* holdOwn(author, slug)
      const newSlug = content.title && content.title !== title ? slugFor(content.title) : slug
      yield* ArticleModel.update({ id }, { ...content, slug: newSlug })
      if (tagList) yield* tags.replace(id, tagList)
      return yield* catalog.get(newSlug)
    }, Transaction.run())

    const remove = Effect.fnUntraced(function* (author: User, slug: string) {
      const { id } = yield* holdOwn(author, slug)
      yield* ArticleModel.delete({ id })
    }, Transaction.run())

    const favorite = Effect.fnUntraced(function* (user: User, slug: string) {
      const { id } = yield* hold(slug, "share")
      yield* FavoriteModel.upsert({ articleId: id, userId: user.id }, { update: false })
      return yield* catalog.get(slug)
    }, Transaction.run())

    const unfavorite = Effect.fnUntraced(function* (user: User, slug: string) {
      const { id } = yield* hold(slug, "share")
      yield* FavoriteModel.delete({ articleId: id, userId: user.id })
      return yield* catalog.get(slug)
    }, Transaction.run())

    return { create, update, remove, favorite, unfavorite }
  }),
}) {}
