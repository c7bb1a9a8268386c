import { Lifetime } from "@varve/core"
import { Effect } from "effect"
import { ArticleModel } from "../articles/tables.js"
import { Forbidden, Missing, orMissing } from "../errors.js"
import { Viewer } from "../profiles/Viewer.js"
import type { User } from "../users/tables.js"
import type { NewComment } from "./schemas.js"
import { CommentModel } from "./tables.js"

const findArticle = (slug: string) => ArticleModel.get({ slug }).pipe(orMissing("article"))

/** The comments under articles. */
export class Comments extends Effect.Service<Comments>()("conduit/Comments", {
  accessors: true,
  effect: Effect.gen(function* () {
    const viewer = yield* Lifetime.perContext(Viewer)

    const list = Effect.fnUntraced(function* (slug: string) {
      const { id: articleId } = yield* findArticle(slug)
      const { profileOf } = yield* viewer.current
      const comments = yield* CommentModel.select({ where: { articleId }, include: { author: true }, orders: ["id"] })
      return comments.map((comment) => ({ ...comment, author: profileOf(comment.author) }))
    })

    const create = Effect.fnUntraced(
      function* (author: User, slug: string, { body }: NewComment) {
        const { id: articleId } = yield* findArticle(slug)
        const { profileOf } = yield* viewer.current
        const comment = yield* CommentModel.insert({ body, articleId, authorId: author.id })
        return { ...comment, author: profileOf(author) }
      },
      // The article was deleted between the two statements.
      Effect.catchTag("ForeignKeyViolation", () => new Missing({ field: "article" })),
    )

    const remove = Effect.fnUntraced(function* (author: User, slug: string, id: number) {
      const { id: articleId } = yield* findArticle(slug)
      const { authorId } = yield* CommentModel.get({ id, articleId }).pipe(orMissing("comment"))
      if (authorId !== author.id) return yield* new Forbidden({ field: "comment" })
      yield* CommentModel.delete({ id })
    })

    return { list, create, remove }
  }),
}) {}
