import { Lifetime } from "@varve/core"
import { Where } from "@varve/sql"
import { Effect } from "effect"
import { orMissing } from "../errors.js"
import { Viewer } from "../profiles/Viewer.js"
import type { User } from "../users/tables.js"
import type { Paging, Search } from "./schemas.js"
import { ArticleModel } from "./tables.js"

/** What is loaded with an article. Of its favorites, that is their number and the viewer's own. */
const relationsFor = (viewer: Viewer) =>
  ({ author: true, tags: true, favoritesCount: true, favorites: { where: { userId: viewer.ownId } } }) as const

interface Loaded {
  readonly author: User
  readonly tags: ReadonlyArray<{ readonly name: string }>
  readonly favorites: ReadonlyArray<unknown>
}

const showTo = <Row extends Loaded>(viewer: Viewer, { author, tags, favorites, ...article }: Row) => ({
  ...article,
  author: viewer.profileOf(author),
  tagList: tags.map(({ name }) => name),
  favorited: favorites.length > 0,
})

/** Finds articles, and shows them as the viewer sees them. */
export class Catalog extends Effect.Service<Catalog>()("conduit/Catalog", {
  accessors: true,
  effect: Effect.gen(function* () {
    const viewers = yield* Lifetime.perContext(Viewer)

    const get = Effect.fnUntraced(function* (slug: string) {
      const viewer = yield* viewers.current
      const article = yield* ArticleModel.get({ slug }, { include: relationsFor(viewer) }).pipe(orMissing("article"))
      return showTo(viewer, article)
    })

    const search = Effect.fnUntraced(function* (query: Search & { readonly authorIds?: ReadonlyArray<number> }) {
      const { tag, author, favorited, authorIds, limit, offset } = query
      const viewer = yield* viewers.current
      const { rows, count } = yield* ArticleModel.selectAndCount({
        where: {
          authorId: authorIds ?? Where.skip,
          _and_: [
            tag ? { _exists_: { tags: { name: tag } } } : Where.skip,
            author ? { _exists_: { author: { username: author } } } : Where.skip,
            favorited ? { _exists_: { fans: { username: favorited } } } : Where.skip,
          ],
        },
        // A list shows no bodies, and a page of them could be a gigabyte.
        columns: ["slug", "title", "description", "createdAt", "updatedAt"],
        include: relationsFor(viewer),
        orders: [
          ["createdAt", "desc"],
          ["id", "desc"],
        ],
        limit,
        offset,
      })
      return { articles: rows.map((row) => showTo(viewer, row)), articlesCount: count }
    })

    const feed = (paging: Paging) =>
      Effect.flatMap(viewers.current, ({ followeeIds }) => search({ ...paging, authorIds: followeeIds }))

    return { get, search, feed }
  }),
}) {}
