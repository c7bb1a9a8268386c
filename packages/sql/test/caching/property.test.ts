import { describe, expect, it } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { type Database, Model, type ModelCache, Relation, Table, Transaction } from "@varve/sql"
import { hasRedis } from "@varve/test-support/redis"
import { Effect, Either, FastCheck as fc, Schema } from "effect"
import { blog, managed, onRedis, Post, startNode } from "./harness.js"

const Comment = Table.make("comments", { postId: Schema.Int }, { deleted: false })
const relations = Relation.graph(
  Relation.of(Comment, { post: Relation.belongsTo(Post, "postId") }),
  Relation.of(Post, { comments: Relation.hasMany(Comment, "postId", { orders: [["id", "asc"]] }) }),
)
const [Posts, Comments] = [Model.make(Post, { relations }), Model.make(Comment, { relations })]
const Starred = Model.make(Table.make("starred", { title: Schema.String }, { view: true }))

const schema = `create table comments (${managed}, post_id int not null references posts on delete cascade);
  create view starred as select * from posts where stars > 0;
  update posts set tenant_id = 'a'; insert into posts (title, tenant_id) values ('third', 'b'), ('fourth', 'b');
  insert into posts (title, tenant_id) select 'doomed', 'a' from generate_series(5, 8);
  insert into comments (post_id, tenant_id) select id, tenant_id from posts`

type Call = Effect.Effect<unknown, unknown, Database.Database>
type Params = { readonly cache?: ModelCache.Bypass }
const orders = [["id", "asc"]] as const

// Few values, so that a read often meets its own earlier entry, with a write in between.
const reads: Record<string, (n: number, params: Params) => Call> = {
  get: (id, params) => Posts.get({ id }, params),
  mget: (id, params) => Posts.mget([id, id + 1, id + 4], params),
  select: (n, params) => Posts.select({ where: { stars: n % 2 }, orders, ...params }),
  deleted: (_, params) => Posts.select({ deleted: "include", orders, ...params }),
  count: (_, params) => Posts.count({ where: { stars: { _gt_: 0 } }, ...params }),
  sum: (_, params) => Posts.aggregate({ aggrs: { sum: "stars" }, ...params }),
  join: (_, params) => Comments.count({ joins: [{ relation: "post" }], where: { "post.stars": 0 }, ...params }),
  parents: (_, params) => Comments.select({ include: { post: true }, orders, ...params }),
  children: (id, params) => Posts.get({ id }, { include: { comments: true }, ...params }),
  view: (_, params) => Starred.select({ orders, ...params }),
}

const writes: Record<string, (n: number) => Call> = {
  insert: (n) => Posts.insert({ title: "inserted", stars: n % 2 }),
  star: (id) => Posts.increment({ id }, { stars: 1 }),
  reset: () => Posts.update({ stars: { _gt_: 0 } }, { stars: 0 }),
  hide: (id) => Posts.delete({ id }),
  restore: (id) => Posts.restore({ id }),
  remove: (id) => Posts.delete({ id: id + 4 }, { hard: true }),
  comment: (postId) => Comments.insert({ postId: postId + 1 }),
}

interface Step {
  readonly name: string
  readonly n: number
  readonly tenant: string
}
const stepOf = (calls: object) =>
  fc.record({
    name: fc.constantFrom(...Object.keys(calls)),
    n: fc.integer({ min: 1, max: 4 }),
    tenant: fc.constantFrom("a", "a", "b", "all"),
  })
const node = fc.nat(2)
const block = fc.record({
  steps: fc.array(fc.oneof(stepOf(writes), stepOf(reads)), { minLength: 1, maxLength: 3 }),
  commits: fc.boolean(),
})
const action = fc.oneof(
  { weight: 8, arbitrary: fc.record({ node, step: stepOf(reads) }) },
  { weight: 1, arbitrary: fc.record({ node, step: stepOf(writes) }) },
  { weight: 1, arbitrary: fc.record({ node, outer: block, inner: block, watcher: node, watch: stepOf(reads) }) },
)

describe.skipIf(!hasRedis)("on three nodes, every answer equals the same call uncached", () => {
  const modes = [
    ["mem", "mem"],
    ["redis", "redis"],
    ["all", "all"],
    ["all", "mem"],
    ["mem", "redis"],
  ] as const

  it.scopedLive.each(modes.map(([entity, query], seed) => ({ entity, query, seed })))(
    "rows in $entity, queries in $query",
    ({ entity, query, seed }) =>
      Effect.gen(function* () {
        const url = yield* blog(schema)
        const tuning = { entity: { mode: entity }, query: { mode: query } }
        const settings = { tenants: { ids: ["a", "b"] }, cache: { posts: tuning, comments: tuning, starred: tuning } }
        const nodes = yield* Effect.replicateEffect(startNode(url, onRedis(), settings), 3)
        let [hits, written] = [0, 0]

        const perform = Effect.fnUntraced(function* (at: number, step: Step) {
          const { name, n, tenant } = step
          const scoped = (call: Call) => (tenant === "all" ? Tenant.acrossAll(call) : Tenant.provide(call, tenant))
          const { run, statements } = nodes[at]!
          if (name in writes) {
            const outcome = yield* Effect.either(run(scoped(writes[name]!(n))))
            if (Either.isRight(outcome)) return void written++
            // In a transaction, a savepoint around each step keeps these from ending it.
            return expect(outcome.left).toHaveProperty(
              "_tag",
              expect.stringMatching(/ForeignKeyViolation|TenantRequired|InvalidRow/),
            )
          }
          const before = statements.length
          const cached = yield* run(scoped(reads[name]!(n, {}))).pipe(Effect.orDie)
          if (statements.length === before) hits++
          const uncached = yield* run(scoped(reads[name]!(n, { cache: false }))).pipe(Effect.orDie)
          expect(cached, JSON.stringify(step)).toStrictEqual(uncached)
        })
        const nested = (at: number, body: Effect.Effect<unknown, unknown>, commits: boolean) =>
          Effect.ignore(
            nodes[at]!.run(
              Transaction.run(commits ? body : Effect.zipRight(body, Effect.fail("undo")), { propagation: "NESTED" }),
            ),
          )
        const all = (at: number, steps: ReadonlyArray<Step>) =>
          Effect.forEach(steps, (step) => nested(at, perform(at, step), true))

        for (const next of fc.sample(action, { seed, numRuns: 300 })) {
          if ("step" in next) yield* perform(next.node, next.step)
          else {
            const { node: at, outer, inner } = next
            // A fiber of its own reads while the transaction is open, as another request would.
            const watch = Effect.promise(() => Effect.runPromise(perform(next.watcher, next.watch)))
            yield* nested(
              at,
              Effect.all([all(at, outer.steps), nested(at, all(at, inner.steps), inner.commits), watch]),
              outer.commits,
            )
            yield* perform(next.watcher, next.watch)
          }
        }
        expect(Math.min(hits, written)).toBeGreaterThan(20)
      }),
  )
})
