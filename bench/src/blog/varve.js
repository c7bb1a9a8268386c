// The blog in Varve, with default settings.
import { Cache, CacheMetrics } from "@varve/cache"
import { Database, Model, Relation, Table } from "@varve/sql"
import { Effect, Layer, Metric, Schema } from "effect"

const User = Table.make("users", { name: Schema.String })
const Comment = Table.make("comments", { articleId: Schema.Int, body: Schema.String })

export const Article = Table.make("articles", {
  title: Schema.String,
  body: Schema.String,
  topic: Schema.String,
  stars: Schema.Int,
  authorId: Schema.Int,
})

const relations = Relation.of(Article, {
  author: Relation.belongsTo(User, "authorId"),
  comments: Relation.hasMany(Comment, "articleId"),
})

export const Articles = Model.make(Article, { relations })
export const Likes = Model.make(Table.make("likes", { articleId: Schema.Int, userId: Schema.Int }))

/** The database, behind memory and Redis if there is a Redis, and otherwise uncached. */
export const storage = ({ databaseUrl, redisUrl }) =>
  Layer.provide(Database.layer({ url: databaseUrl }), redisUrl ? Cache.layerRedis({ url: redisUrl }) : Cache.layerNone)

const sources = {
  memory: (cache) => CacheMetrics.hits(cache, "mem"),
  Redis: (cache) => CacheMetrics.hits(cache, "redis"),
  database: (cache) => CacheMetrics.misses(cache, "redis"),
}

/** Where the lookups of these caches have been answered so far. */
export const lookupsOf = (caches) =>
  Object.fromEntries(
    caches.flatMap((cache) =>
      Object.entries(sources).map(([source, counter]) => [
        `${cache}/${source}`,
        Effect.runSync(Metric.value(counter(cache))).count,
      ]),
    ),
  )
