import { expect, it } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Column, Datasource, Migration, Migrator, Model, Table } from "@varve/sql"
import { Effect, Layer, Schema } from "effect"
import { freshApp, inMode, tables } from "./harness.js"

it.scoped("models that fit their tables have no differences", () =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    const Thing = Table.make(
      "things",
      {
        imageURL: Schema.NullOr(Schema.String),
        token: Schema.UUID,
        mood: Schema.Literal("good", "bad"),
        price: Schema.BigDecimal,
        views: Schema.BigInt,
        rank: Schema.Int,
        tags: Schema.Array(Schema.String),
        settings: Schema.Struct({ dark: Schema.Boolean }),
        seenAt: Schema.DateTimeUtc,
        photo: Schema.Uint8Array,
        stars: Schema.optionalWith(Schema.Int, { default: () => 0 }),
      },
      { schema: "shop", defaulted: ["rank"] },
    )
    const Ranks = Table.make("ranks", { rank: Schema.Int }, { managed: false, view: true })
    const Monthly = Table.make("logs", {}, { computedName: Effect.succeed("logs_2030_01") })
    const update = [
      Migration.createSchema("shop"),
      Migration.sql("create type mood as enum ('good', 'bad'); create domain rank as integer not null default 1"),
      Migration.createTable("shop.things", {
        imageURL: Column.varchar(200, { nullable: true }),
        token: Column.uuid(),
        mood: Column.custom("mood"),
        price: Column.numeric(10, 2),
        views: Column.bigint(),
        rank: Column.custom("rank", { nullable: true }),
        tags: Column.array(Column.text()),
        settings: Column.jsonb(),
        seenAt: Column.timestamptz(),
        photo: Column.bytea(),
        stars: Column.smallint(),
      }),
      Migration.createView("ranks", "select rank from shop.things"),
    ]
    const shop = Migration.module("shop", [{ version: 1, update }], { models: [Model.make(Thing), Ranks, Monthly] })
    yield* app.run(Migrator.run([shop], { onDrift: "fail" }))
    expect(yield* app.run(Migrator.check([shop]))).toEqual([])
  }),
)

const Post = Table.make(
  "posts",
  {
    title: Schema.String,
    stars: Schema.Int,
    body: Schema.String,
    summary: Schema.NullOr(Schema.String),
    rank: Schema.Int,
  },
  { tenantId: false, defaulted: ["rank"] },
)

const createPosts = Migration.createTable("posts", {
  stars: Column.text(),
  body: Column.text({ nullable: true }),
  summary: Column.text(),
  rank: Column.integer(),
  slug: Column.text(),
  legacy: Column.text({ nullable: true }),
})

const drifted = [
  Migration.module("blog", [{ version: 1, update: createPosts }], {
    models: [Post, Model.make(Post), Table.make("tags", {})],
  }),
]

it.scoped("the check names each difference", () =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    yield* app.run(Migrator.run(drifted))
    const differences = yield* app.run(Migrator.check(drifted))
    expect(differences.map(({ kind, message }) => `${kind}: ${message}`)).toEqual([
      'missing column: posts.title is missing, and the field "title" needs it',
      'type: posts.stars is text, but the field "stars" is number',
      'nullability: posts.body allows null, but the field "body" does not',
      'nullability: posts.summary is NOT NULL, but the field "summary" allows null',
      'missing default: posts.rank has no default, but an insert may leave the field "rank" out',
      "extra column: posts.tenant_id has no field, so the model reads every tenant's rows",
      "extra column: posts.slug has no field and no default, so every insert fails",
      "extra column: posts.legacy has no field",
      "missing table: tags does not exist",
    ])
  }),
)

it.scoped("the check runs at every start outside production, and can fail it", () =>
  Effect.gen(function* () {
    const app = yield* freshApp()
    const warnings = () => app.log.filter((line) => /^WARN [^]*posts\.title is missing/.test(line))
    yield* app.run(Migrator.run(drifted)).pipe(inMode("production"))
    expect(warnings()).toHaveLength(0)
    yield* app.run(Migrator.run(drifted)).pipe(inMode("development"))
    expect(warnings()).toHaveLength(1)
    const error = yield* app.run(Effect.flip(Migrator.run(drifted, { onDrift: "fail" })))
    expect(error).toMatchObject({ _tag: "SchemaDrift", differences: { length: 9 } })
  }),
)

it.scoped("a model that is kept on a datasource is checked there alone", () =>
  Effect.gen(function* () {
    const Archive = Datasource.make("archive")
    const Logs = Model.make(Table.make("logs", {}), { datasource: Archive })
    const logs = [
      Migration.module("logs", [{ version: 1, update: Migration.createTable("logs", {}) }], { models: [Logs] }),
    ]
    const app = yield* freshApp()
    const check = Effect.map(Migrator.check(logs), (found) => found.map((one) => `${one.datasource}: ${one.message}`))
    yield* Effect.gen(function* () {
      expect(yield* check).toEqual([])
      expect(yield* Datasource.use(check, Archive)).toEqual(["archive: logs does not exist"])
      yield* Datasource.use(Migrator.run(logs), Archive)
      expect(yield* Datasource.use(check, Archive)).toEqual([])
    }).pipe(app.run, Effect.provide(Layer.provide(Datasource.layerMemory(Archive), Cache.layerNone)))
    expect(yield* app.column(tables)).toEqual([])
  }),
)
