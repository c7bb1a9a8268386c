import { Lifetime } from "@varve/core"
import { Where } from "@varve/sql"
import { Array, Effect } from "effect"
import { Missing } from "../errors.js"
import { Viewer } from "../profiles/Viewer.js"
import type { Paging, Search } from "./schemas.js"
import { ArticleModel } from "./tables.js"

type Filter = Parameters<typeof ArticleModel.delete>[0]

const newestFirst = [
  ["createdAt", "desc"],
  ["id", "desc"],
] as const

/** Finds articles, and shows them as the viewer sees them. */
export class Catalog extends Effect.Service<Catalog>()("conduit/Catalog", {
  accessors: true,
  effect: Effect.gen(function* () {
    const viewer = yield* Lifetime.perContext(Viewer)

    const select = Effect.fnUntraced(function* (where: Filter, paging?: Paging) {
      const { ids, profileOf } = yield* viewer.current
      const rows = yield* ArticleModel.select({
        where,
        include: { author: true, tags: true, favoritesCount: true, favorites: { where: { userId: ids } } },
        orders: newestFirst,
        limit: paging?.limit,
        offset: paging?.offset,
      })
      return rows.map(({ author, tags, favorites, ...article }) => ({
        ...article,
        author: profileOf(author),
        tagList: tags.map(({ name }) => name),
        favorited: favorites.length > 0,
      }))
    })

    const page = (where: Filter, paging: Paging) =>
      Effect.all({ articles: select(where, paging), articlesCount: ArticleModel.count({ where }) })

    const get = (slug: string) =>
      Effect.flatMap(select({ slug }), (found) =>
        Effect.mapError(Array.head(found), () => new Missing({ field: "article" })),
      )

    const search = ({ tag, author, favorited, ...paging }: Search) => {
      const conditions = [
        tag ? { _exists_: { tags: { name: tag } } } : Where.skip,
        author ? { _exists_: { author: { username: author } } } : Where.skip,
        favorited ? { _exists_: { fans: { username: favorited } } } : Where.skip,
      ]
      return page({ _and_: conditions }, paging)
    }

    const feed = (paging: Paging) =>
      Effect.flatMap(viewer.current, ({ followeeIds }) => page({ authorId: followeeIds }, paging))

    return { get, search, feed }
  }),
}) {}
