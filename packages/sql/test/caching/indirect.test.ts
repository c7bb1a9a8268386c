/** Changes that a write makes without naming them. */
import { expect, it } from "@effect/vitest"
import { Model, ModelCache, Table, Transaction } from "@varve/sql"
import { Effect, Option, Schema } from "effect"
import { blog, managed, Posts, startNode, titleOf } from "./harness.js"

const nodeOn = (schema: string) => Effect.flatMap(blog(schema), startNode)

const trigger = (name: string, when: string, body: string) => `
  create function ${name}() returns trigger language plpgsql as $$ begin ${body}; return new; end $$;
  create trigger ${name} ${when} for each row execute function ${name}();`

const options = { managed: false, key: "slug", generated: ["slug"] } as const
const Pages = Model.make(Table.make("pages", { slug: Schema.String, title: Schema.String }, options))
const Links = Model.make(Table.make("links", { id: Schema.Int, slug: Schema.String }, { managed: false }))

const pages = {
  "is generated": "create table pages (title text, slug text generated always as (lower(title)) stored primary key);",
  "a trigger sets": `create table pages (title text, slug text primary key);
    ${trigger("slugify", "before insert or update on pages", "NEW.Slug := lower(new.title)")}`,
}

it.scoped.each(Object.entries(pages))("an update can move a key that %s, and so cascade", ([, table]) =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`${table} insert into pages (title) values ('Old');
      create table links (id int primary key, slug text references pages on update cascade);
      insert into links values (1, 'old')`)
    const reads = Effect.all([Pages.get({ slug: "old" }), Links.getOrFail({ id: 1 })])
    yield* Effect.zipRight(node.warm(reads), node.run(Pages.update({ slug: "old" }, { title: "New" })))
    expect(yield* node.run(reads)).toEqual([Option.none(), { id: 1, slug: "new" }])
  }),
)

it.scoped("a trigger that only stamps its own row costs no other entry", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`${pages["is generated"]}
      ${trigger("stamp", "before update on posts", "new.updated_at := now()")}`)
    yield* node.warm(Effect.all([titleOf(2), Pages.count()]))
    yield* node.run(Posts.update({ id: 1 }, { stars: 1 }))
    expect(yield* node.cost(titleOf(2))).toBe(0)
    yield* node.run(ModelCache.writes(node.sql`update posts set stars = 2`, ["posts"]))
    expect(yield* node.cost(Pages.count())).toBe(0)
  }),
)

const Comment = Table.make("comments", { postId: Schema.Int })
const Totals = Model.make(Table.make("totals", { comments: Schema.Int }), { cache: { modelsClearedBy: [Comment] } })

it.scoped.each(["a cascade", "raw SQL that gives its table's name"])("a declared trigger may be set off by %s", (by) =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`
      create table comments (${managed}, post_id int references posts on delete cascade);
      create table totals (${managed}, comments int);
      insert into comments (post_id) values (1); insert into totals (comments) values (1);
      ${trigger("tally", "after delete on comments", "update totals set comments = comments - 1")}`)
    const total = Effect.map(Totals.getOrFail({ id: 1 }), ({ comments }) => comments)
    yield* node.warm(total)
    if (by === "a cascade") yield* node.run(Posts.delete({ id: 1 }, { hard: true }))
    else yield* node.run(ModelCache.writes(node.sql`delete from comments`, ["comments"]))
    expect(yield* node.run(total)).toBe(0)
  }),
)

it.scoped("a function that is called with a list of its columns may write", () =>
  Effect.gen(function* () {
    const node = yield* nodeOn(
      "create function rename(int) returns record language sql as $$ update posts set title = 'new' returning id, stars $$",
    )
    yield* Effect.zipRight(node.warm(titleOf(1)), node.run(node.sql`select * from rename(1) as (id int, stars int)`))
    expect(yield* node.run(titleOf(1))).toBe("new")
  }),
)

it.scoped.each([
  { redirect: "set local search_path to other", values: [] },
  { redirect: "select set_config('search_path', 'other', true)", values: [] },
  { redirect: "select set_config($1, $2, true)", values: ["search_path", "other"] },
])("a write reaches another schema's table after: $redirect", ({ redirect, values }) =>
  Effect.gen(function* () {
    const node = yield* nodeOn(`create table links (id int primary key, slug text);
        create schema other; create table other.links as select 1 as id, 'old' as slug`)
    const Others = Model.make(Table.make("links", Links.table.Row.fields, { managed: false, schema: "other" }))
    const read = Others.getOrFail({ id: 1 })
    yield* node.warm(read)
    yield* node.run(
      Transaction.run(Effect.andThen(node.sql.unsafe(redirect, values), Links.update({ id: 1 }, { slug: "new" }))),
    )
    expect(yield* node.run(read)).toEqual({ id: 1, slug: "new" })
  }),
)
