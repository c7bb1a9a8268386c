import { Model, Relation, Table } from "@varve/sql"
import { Schema } from "effect"
import { Tag } from "../tags/tables.js"
import { User } from "../users/tables.js"

const articleFields = {
  slug: Schema.String,
  title: Schema.String,
  description: Schema.String,
  body: Schema.String,
  authorId: Schema.Int,
}
const articleOptions = { deleted: false } as const

/** An article. Deleting one is for good, and takes its tags, favorites and comments with it. */
export const Article: Table.Table<"articles", typeof articleFields, typeof articleOptions> = Table.make(
  "articles",
  articleFields,
  articleOptions,
)

const favoriteFields = { articleId: Schema.Int, userId: Schema.Int }
const favoriteOptions = { key: ["articleId", "userId"], deleted: false } as const

/** That a user likes an article. */
export const Favorite: Table.Table<"favorites", typeof favoriteFields, typeof favoriteOptions> = Table.make(
  "favorites",
  favoriteFields,
  favoriteOptions,
)

const relations = Relation.of(Article, {
  author: Relation.belongsTo(User, "authorId", { required: true }),
  tags: Relation.hasMany(Tag, "articleId", { orders: ["name"] }),
  fans: Relation.belongsToMany(User, { through: Favorite, from: "articleId", to: "userId" }),
  favorites: Relation.hasMany(Favorite, "articleId"),
  favoritesCount: Relation.hasMany(Favorite, "articleId", { count: true }),
})

/** Reads and writes articles. */
export const ArticleModel: Model.Model<typeof Article, Relation.Of<typeof relations>> = Model.make(Article, {
  relations,
})

/** Reads and writes favorites. */
export const FavoriteModel: Model.Model<typeof Favorite> = Model.make(Favorite)
