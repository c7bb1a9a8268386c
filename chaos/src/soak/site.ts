/** A running Conduit with more in it than its cache's memory holds, and what its visitors do. */
import { query, startPostgres } from "@varve/test-support/postgres"
import { startScript } from "@varve/test-support/process"
import { startRedis } from "@varve/test-support/redis"
import { Effect, type Scope } from "effect"
import { randomInt, randomUUID } from "node:crypto"
import { withRedis } from "../cluster/redisAdmin.js"
import type { Visit } from "./Client.js"
import type { Target } from "./load.js"

/** What must level off. */
export type Gauges = Record<"heapMB" | "listeners" | "handles" | "connections" | "redisKeys", number>

/** Conduit, its PostgreSQL and its Redis. */
export interface Site extends Target {
  readonly gauges: Effect.Effect<Gauges>
  /** What it has logged of trouble, and of Redis. */
  readonly log: () => ReadonlyArray<string>
}

/** A cache holds 10,000 entries in memory by default. */
const [articles, users] = [100_000, 10_000]

const content = `
  insert into users (username, email, password_hash)
    select 'user-' || n, 'user-' || n || '@example.com', '' from generate_series(1, ${users}) n;
  insert into articles (slug, title, description, body, author_id)
    select 'article-' || n, 'Article ' || n, 'About ' || n, repeat('Words. ', 50), 1 + n % ${users}
    from generate_series(1, ${articles}) n;
  insert into tags (article_id, name) select id, 'tag-' || id % 1000 from articles;
  analyze`

const visitsOf = (token: string) => {
  const headers = { authorization: `Token ${token}`, "content-type": "application/json" }
  const post = (path: string, json: object): Visit => ({ method: "POST", path, headers, body: JSON.stringify(json) })
  return (mayHangUp: boolean): Visit => {
    const [chance, article] = [randomInt(100), `/api/articles/article-${1 + randomInt(articles)}`]
    const user = `user-${1 + randomInt(users)}`
    if (chance < 1) return post(`${article}/favorite`, {})
    if (chance < 2) return post(`${article}/comments`, { comment: { body: "Well said" } })
    if (chance < 3)
      return post("/api/articles", { article: { title: randomUUID(), description: "New", body: "Words" } })
    if (chance < 5 && mayHangUp) return { method: "GET", path: article, headers: { connection: "close" } }
    if (chance < 10) return { method: "GET", path: `/api/articles?author=${user}` }
    if (chance < 20) return { method: "GET", path: `/api/profiles/${user}`, headers }
    return { method: "GET", path: chance < 40 ? `${article}/comments` : article }
  }
}

const signUp = async (port: string): Promise<string> => {
  const response = await fetch(`http://127.0.0.1:${port}/api/users`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ user: { username: "visitor", email: "visitor@example.com", password: "correct horse" } }),
  })
  return (await response.json()).user.token
}

/** Starts it all on loopback. Entries stay in Redis for `ttl` milliseconds. */
export const startSite: (ttl: number) => Effect.Effect<Site, never, Scope.Scope> = Effect.fnUntraced(function* (ttl) {
  const [postgres, redis] = [yield* startPostgres(), yield* startRedis()]
  const conduit = yield* startScript(new URL("conduit.ts", import.meta.url), {
    args: [String(ttl)],
    env: {
      ...{ DATABASE_URL: postgres.url, REDIS_URL: redis.url, PORT: "0", JWT_SECRET: randomUUID() },
      ...{ NODE_ENV: "production", NODE_OPTIONS: "--expose-gc" },
    },
  })
  const [, port] = yield* conduit.waitFor(/Listening on http:\/\/127\.0\.0\.1:(\d+)/)
  yield* query(postgres.url, content)
  const token = yield* Effect.promise(() => signUp(port!))

  const gauges = Effect.gen(function* () {
    const label = randomUUID()
    yield* conduit.send(label)
    const [, own] = yield* conduit.waitFor(new RegExp(`${label} (.*)\n`))
    const backends = yield* query(postgres.url, "select from pg_stat_activity where application_name like 'varve%'")
    const [clients, redisKeys] = yield* withRedis(redis.url, (client) =>
      Promise.all([client.client("LIST"), client.dbsize()]),
    )
    const others = String(clients).trim().split("\n").length - 1
    return { ...JSON.parse(own!), connections: backends.length + others, redisKeys } as Gauges
  })
  const log = () => conduit.output().match(/^\[.*(WARN|ERROR|Redis).*/gm) ?? []
  return { port: Number(port), next: visitsOf(token), gauges, log }
})
