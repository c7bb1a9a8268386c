import { expect, it } from "@effect/vitest"
import { Model, ModelCache, Relation, Table } from "@varve/sql"
import { Context, Effect, Option, Schema } from "effect"
import { blog, managed, Post, Posts, retitle, startNode, titleOf } from "./harness.js"

const Comment = Table.make("comments", { postId: Schema.NullOr(Schema.Int) })
const relations = Relation.graph(
  Relation.of(Comment, { post: Relation.belongsTo(Post, "postId") }),
  Relation.of(Post, { comments: Relation.hasMany(Comment, "postId") }),
)
const Comments = Model.make(Comment, { relations })
const Threads = Model.make(Post, { relations })
const comments = (action = "") =>
  `create table comments (${managed}, post_id int references posts ${action}); insert into comments (post_id) values (1)`

const nodeOn = (schema: string) => Effect.flatMap(blog(schema), startNode)

it.scoped("a query depends on the tables of its joins, relations and subqueries, and on no other", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(comments())
    const reads = Effect.all([
      Comments.count({ joins: [{ relation: "post" }], where: { "post.title": "first" } }),
      Comments.count({ where: { postId: { _in_: Posts.subquery({ column: "id", where: { title: "first" } }) } } }),
      Effect.map(Comments.getOrFail({ id: 1 }, { include: { post: true } }), ({ post }) => post?.title),
    ])
    yield* node.warm(Effect.all([reads, Comments.select()]))
    yield* node.run(retitle(1, "new"))
    expect(yield* node.run(reads)).toEqual([0, 0, "new"])
    expect(yield* node.cost(Comments.select())).toBe(0)

    const thread = Effect.map(
      Threads.getOrFail({ id: 1 }, { include: { comments: true } }),
      (post) => post.comments.length,
    )
    yield* Effect.zipRight(node.warm(thread), node.run(Comments.insert({ postId: 1 })))
    expect(yield* node.run(thread)).toBe(2)
  }),
)

it.scoped("models on one table clear each other, whatever their keys, tenancy and spelling of its name", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn("")
    const fields = { id: Schema.Int, title: Schema.String, stars: Schema.Int }
    const Bare = Model.make(Table.make("posts", fields, { managed: false, schema: "public" }))
    const ByTitle = Model.make(Table.make("posts", fields, { managed: false, key: "title" }))
    const all = Effect.map(
      Effect.all([Posts.getOrFail({ id: 1 }), Bare.getOrFail({ id: 1 }), ByTitle.getOrFail({ title: "first" })]),
      (rows) => rows.map(({ stars }) => stars),
    )
    const writes = [
      Posts.update({ id: 1 }, { stars: 1 }),
      Bare.update({ id: 1 }, { stars: 2 }),
      ByTitle.update({ title: "first" }, { stars: 3 }),
    ]
    for (const [index, write] of writes.entries()) {
      yield* Effect.zipRight(node.warm(all), node.run(Effect.asVoid(write)))
      expect(yield* node.run(all)).toEqual(Array(3).fill(index + 1))
    }
    yield* node.run(Bare.update({ id: 1 }, { id: 7 }))
    expect(yield* node.run(Effect.all([Posts.get({ id: 1 }), Bare.get({ id: 1 })]))).toEqual([
      Option.none(),
      Option.none(),
    ])
  }),
)

it.scoped("each computed table name has its own entries", () =>
  Effect.gen(function* () {
    class Shard extends Context.Reference<Shard>()("dependencies/Shard", { defaultValue: () => "posts" }) {}
    const Sharded = Model.make(Table.make("shards", { title: Schema.String }, { computedName: Shard }))
    const node = yield* nodeOn(
      "create table posts_b (like posts including all); insert into posts_b (id, title) values (1, 'b')",
    )
    const inB = Effect.provideService(Shard, "posts_b")
    const title = Effect.map(Sharded.getOrFail({ id: 1 }), (row) => row.title)
    yield* node.warm(Effect.all([title, inB(title)]))
    yield* node.run(retitle(1, "new"))
    expect(yield* node.cost(inB(title))).toBe(0)
    expect(yield* node.run(Effect.all([title, inB(title)]))).toEqual(["new", "b"])
  }),
)

const view = (name: string) =>
  Model.make(Table.make(name, { id: Schema.Int, title: Schema.String }, { managed: false }))

it.scoped("a view depends on the tables under it, however deep, and a write through one reaches them", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(
      "create view inner_view as select * from posts; create view outer_view as select id, title from inner_view",
    )
    const read = Effect.map(view("outer_view").getOrFail({ id: 1 }), ({ title }) => title)
    yield* Effect.zipRight(node.warm(read), node.run(retitle(1, "under")))
    expect(yield* node.run(read)).toBe("under")
    yield* Effect.zipRight(node.warm(titleOf(1)), node.run(view("outer_view").update({ id: 1 }, { title: "through" })))
    expect(yield* node.run(titleOf(1))).toBe("through")
  }),
)

it.scoped("what can change without a write is never cached", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`
      create view timed as select id, title from posts where created_at < now();
      create view dated as select id, title from posts where created_at::timestamp(0) is not null or localtime is null;
      create view recent as select id, title from posts where created_at > 'today'::text::timestamptz;
      create function hidden() returns text stable language sql as 'select min(title) from posts';
      create view indirect as select 1 as id, hidden() as title;
      create view system as select oid::int as id, relname::text as title from pg_class;
      create table secured (id int primary key, title text); alter table secured enable row level security`)
    for (const name of ["timed", "dated", "recent", "indirect", "system", "secured"]) {
      const reads = Effect.all([view(name).count(), view(name).get({ id: 1 })])
      expect([name, yield* node.cost(Effect.zipRight(reads, reads))]).toEqual([name, 4])
    }
  }),
)

it.scoped("a partition and its parent clear each other", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`create table parts (id int primary key, title text) partition by range (id);
      create table low partition of parts for values from (0) to (10); insert into parts values (1, 'old')`)
    const both = Effect.forEach(["parts", "low"], (name) =>
      Effect.map(view(name).getOrFail({ id: 1 }), (row) => row.title),
    )
    for (const name of ["parts", "low"]) {
      yield* Effect.zipRight(node.warm(both), node.run(view(name).update({ id: 1 }, { title: name })))
      expect(yield* node.run(both)).toEqual([name, name])
    }
  }),
)

it.scoped("a delete clears the tables that it cascades to, however far, and an update doesn't", () =>
  Effect.gen(function* () {
    const Likes = Model.make(Table.make("likes", { commentId: Schema.NullOr(Schema.Int) }))
    const node = yield* nodeOn(`${comments("on delete cascade")};
      create table likes (${managed}, comment_id int references comments on delete set null); insert into likes (comment_id) values (1)`)
    const reads = Effect.all([
      Comments.mget([1]),
      Comments.count(),
      Effect.map(Likes.getOrFail({ id: 1 }), (row) => row.commentId),
    ])
    yield* Effect.zipRight(node.warm(reads), node.run(retitle(1, "new")))
    expect(yield* node.cost(reads)).toBe(0)
    yield* node.run(Posts.delete({ id: 1 }, { hard: true }))
    expect(yield* node.run(reads)).toEqual([[Option.none()], 0, null])
  }),
)

it.scoped("an update of a referenced column cascades, also by a foreign key added since the last write", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(
      "create table quotes (id int primary key, title text); insert into quotes values (1, 'first')",
    )
    yield* node.run(retitle(2, "other"))
    yield* node.run(
      node.sql`alter table posts add unique (title); alter table quotes add foreign key (title) references posts (title) on update cascade`,
    )
    const read = Effect.map(view("quotes").getOrFail({ id: 1 }), ({ title }) => title)
    yield* Effect.zipRight(node.warm(read), node.run(retitle(1, "new")))
    expect(yield* node.run(read)).toBe("new")
  }),
)

it.scoped("a change of the schema is seen at once, though it names its tables", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`create table quotes (id int primary key, title text);
      insert into quotes values (1, 'quoted'); create view shown as select id, title from quotes`)
    const read = Effect.map(view("shown").getOrFail({ id: 1 }), ({ title }) => title)
    yield* node.warm(read)
    yield* node.run(ModelCache.writes(node.sql`create or replace view shown as select id, title from posts`, ["shown"]))
    yield* Effect.zipRight(node.warm(read), node.run(retitle(1, "new")))
    expect(yield* node.run(read)).toBe("new")
    const staged = node.sql`create temp table staged as select 1; update quotes set title = ''; drop table staged`
    yield* Effect.zipRight(node.warm(read), node.run(ModelCache.writes(staged, ["quotes"])))
    expect(yield* node.cost(read)).toBe(0)
  }),
)

it.scoped("a write of more rows than are worth listing clears their table", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn("insert into posts (title) select 'many' from generate_series(1, 1500)")
    yield* Effect.zipRight(node.warm(titleOf(1400)), node.run(Posts.update({ title: "many" }, { title: "new" })))
    expect(yield* node.run(titleOf(1400))).toBe("new")
  }),
)

it.scoped("a row of a table with two parents, written through one, is seen through the other", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`create table cars (id int, name text); create table boats (id int, name text);
      create table amphibians () inherits (cars, boats); insert into amphibians values (1, 'old')`)
    const modelOf = (name: string) =>
      Model.make(Table.make(name, { id: Schema.Int, name: Schema.String }, { managed: false }))
    const read = modelOf("boats").select()
    yield* node.run(Effect.zipRight(read, read))
    yield* node.run(modelOf("cars").update({ id: 1 }, { name: "new" }))
    expect(yield* node.run(read)).toEqual([{ id: 1, name: "new" }])
  }),
)
