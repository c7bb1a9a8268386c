import { SqlClient } from "@effect/sql"
import { expect, it } from "@effect/vitest"
import { type Database, type Model, Relation, Where } from "@varve/sql"
import { freshDatabase, query } from "@varve/test-support/postgres"
import { Effect } from "effect"
import { startNode } from "../caching/harness.js"
import { Post, Posts, PostTags, Profile, Profiles, rows, tables, Tags, Users } from "./blog.js"

type Read = (options: {
  readonly cache?: false
}) => Effect.Effect<unknown, unknown, Database.Database | SqlClient.SqlClient>

interface Hideable extends Model.Any {
  readonly delete: (where: Where.All) => Effect.Effect<unknown, unknown, Database.Database>
  readonly restore: (where: Where.All) => Effect.Effect<unknown, unknown, Database.Database>
}

const tagged = { _exists_: { tags: true } } as const
const taggedPosts = Relation.hasMany(Post, "authorId", { where: tagged, limit: 2, columns: ["id"] })

/** Each read, and the tables that it reads besides its own. */
const cases: Record<string, readonly [Read, ...ReadonlyArray<Hideable>]> = {
  "a join through links": [(options) => Posts.count({ ...options, joins: [{ relation: "tags" }] }), PostTags, Tags],
  "a join's own condition": [
    (options) => Users.count({ ...options, joins: [{ model: Posts, on: ["id", "authorId"], where: tagged }] }),
    Posts,
    Tags,
  ],
  "nested _exists_": [
    (options) => Users.exists({ ...options, where: { _exists_: { posts: tagged } } }),
    Posts,
    PostTags,
    Tags,
  ],
  "an included relation": [
    (options) => Posts.get({ id: 1 }, { ...options, columns: [], include: { tags: { columns: ["id"] } } }),
    PostTags,
    Tags,
  ],
  "a counted relation": [
    (options) => Posts.mget([1], { ...options, columns: [], include: { tags: { count: true } } }),
    PostTags,
    Tags,
  ],
  "a relation's own filter": [
    (options) => Users.page({ ...options, limit: 9, columns: [], with: { taggedPosts } }),
    Posts,
    PostTags,
    Tags,
  ],
  "a subquery in having": [
    (options) =>
      Posts.group({
        ...options,
        by: ["authorId"],
        having: { authorId: { _in_: Profiles.subquery({ column: "userId" }) } },
      }),
    Profiles,
  ],
  "a fragment with reads": [
    (options) =>
      Effect.flatMap(SqlClient.SqlClient, (sql) =>
        Users.count({ ...options, reads: [Profile], where: { _exists_: sql`select from profiles where not deleted` } }),
      ),
    Profiles,
  ],
}

it.scoped("a cached read sees a write to any table that it reads", () =>
  Effect.gen(function* () {
    const node = yield* Effect.flatMap(
      Effect.tap(freshDatabase, (url) => query(url, tables + rows)),
      startNode,
    )
    for (const [name, [read, ...models]] of Object.entries(cases)) {
      for (const model of models) {
        yield* node.warm(read({}))
        const calls = [read({}), model.delete(Where.all), read({}), read({ cache: false }), model.restore(Where.all)]
        const [before, , after, uncached] = yield* node.run(Effect.all(calls))
        expect(after, `${name}, on ${model.name}`).not.toEqual(before)
        expect(after, `${name}, on ${model.name}`).toEqual(uncached)
      }
    }
  }),
)
