import { expect, it } from "@effect/vitest"
import { Tenant } from "@varve/core"
import { Model, Relation, Table, Where } from "@varve/sql"
import { Effect, Either, FastCheck as fc, identity, Schema } from "effect"
import { blog, inMemory, managed, Post, startNode } from "./harness.js"

const Kind = Table.make("kinds", { code: Schema.String }, { key: "code", managed: false })
const Note = Table.make("notes", { postId: Schema.NullOr(Schema.Int), code: Schema.NullOr(Schema.String) })

const Notes = Model.make(Note, {
  relations: Relation.of(Note, {
    post: Relation.belongsTo(Post, "postId"),
    kind: Relation.belongsTo(Kind, "code"),
    first: Relation.belongsTo(Post, "postId", { where: { title: "first" } }),
    twins: Relation.hasMany(Note, "postId"),
  }),
})
const Eager = Model.make(Note, {
  relations: Relation.of(Note, { post: Relation.belongsTo(Post, "postId", { autoload: true }) }),
})

const tables = `
  insert into posts (title, deleted, tenant_id) values ('gone', true, 'default'), ('theirs', false, 'other');
  create table kinds (code char(4) primary key); insert into kinds values ('a');
  create table notes (${managed}, post_id int, code text);
  insert into notes (post_id, code, deleted, tenant_id) values (1, 'a', false, 'default'), (2, 'b', false, 'default'),
    (3, null, false, 'default'), (4, 'a', false, 'default'), (null, 'a', false, 'default'), (1, 'a', true, 'default'),
    (4, 'a', false, 'other')`

const often = <A>(usual: fc.Arbitrary<A>, ...rare: Array<unknown>) =>
  fc.oneof({ arbitrary: usual, weight: 6 }, fc.constantFrom(...rare))

const id = often(fc.integer({ min: 1, max: 8 }), "1", "01", 1n, 1.5, -0, 2 ** 40, null, undefined, [1], Where.skip)
const wanted = often(fc.boolean(), { columns: ["id"] }, undefined, 1)
const calls = fc.record({
  model: fc.constantFrom(Notes, Notes, Notes, Eager),
  method: fc.constantFrom("get", "getOrFail"),
  where: often(fc.record({ id }), {}, { code: "b" }, { id: 1, code: "b" }, null),
  params: often(
    fc.record({ include: fc.dictionary(often(fc.constantFrom("post", "kind"), "first", "twins", "none"), wanted) }),
    ...[undefined, undefined, undefined, {}, { include: null }],
  ),
  tenant: often(fc.constant(Tenant.provide("default")), Tenant.provide("other"), Tenant.acrossAll, identity),
})

it.scoped("a get that skips the planner gives what the planner and the database give", () =>
  Effect.gen(function* () {
    const node = yield* startNode(yield* blog(tables), inMemory(), { tenants: true })
    const outcomes = new Set<string>()
    for (const { model, method, where, params, tenant } of fc.sample(calls, { seed: 1, numRuns: 400 })) {
      const get = (params: unknown) =>
        node.run(tenant(model[method](where, params))).pipe(Effect.mapError(String), Effect.either)
      const truth = yield* get({ ...params, cache: false })
      for (let read = 0; read < 3; read++) expect(yield* get(params)).toStrictEqual(truth)
      outcomes.add(Either.isLeft(truth) ? truth.left.split(":")[0]! : "found")
    }
    expect([...outcomes]).toEqual(expect.arrayContaining(["found", "NotFound", "InvalidQuery", "TenantRequired"]))
  }),
)
