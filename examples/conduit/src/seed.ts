import type { Database, Model } from "@varve/sql"
import { Effect } from "effect"
import { slugFor } from "./articles/slug.js"
import { ArticleModel } from "./articles/tables.js"
import { UserModel } from "./users/tables.js"

const samples = [
  {
    title: "Compose a service from Layers",
    description: "Where Conduit starts",
    body: "main.ts stacks a server on modules, migrations, a database and a cache. The compiler checks the stack.",
    tags: ["effect", "layers"],
  },
  {
    title: "Write an article and its tags together",
    description: "One transaction, two services",
    body: "Articles.create calls Tags.replace, which joins its transaction. If either fails, neither has happened.",
    tags: ["postgresql", "transactions"],
  },
  {
    title: "Cache without caching code",
    description: "Models do it by themselves",
    body: "Ask for this list twice, and the second answer comes from memory. Change an article, and the next is fresh.",
    tags: ["cache", "postgresql"],
  },
]

/** A few articles, so that the first request shows something. No password matches their author's. */
export const seed: Effect.Effect<void, Model.WriteError, Database.Database> = Effect.gen(function* () {
  const author = yield* UserModel.insert({ username: "varve-demo", email: "varve-demo@example.com", passwordHash: "" })
  for (const { tags, ...content } of samples) {
    const insert = tags.map((name) => ({ name }))
    yield* ArticleModel.insert({ ...content, slug: slugFor(content.title), authorId: author.id, tags: { insert } })
  }
})
