import { SqlClient } from "@effect/sql"
import { describe, expect, layer } from "@effect/vitest"
import { Cache } from "@varve/cache"
import { Column, Database, Migration } from "@varve/sql"
import { Effect, Layer } from "effect"

const column = (text: string) =>
  Effect.flatMap(SqlClient.SqlClient, (sql) => Effect.map(sql.unsafe(text).values, (rows) => rows.map((row) => row[0])))

const columnsOf = (table: string) =>
  column(`
    select concat_ws(' ', attname, format_type(atttypid, atttypmod), case when attnotnull then 'not null' end,
      'default ' || pg_get_expr(adbin, adrelid), case attidentity when 'd' then 'identity' end)
    from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = '${table}'::regclass and attnum > 0 and not attisdropped order by attnum`)

const indexesOf = (table: string) =>
  column(`
    select regexp_replace(pg_get_indexdef(indexrelid), '^CREATE | ON \\S+| USING btree', '', 'g')
    from pg_index where indrelid = '${table}'::regclass and not indisprimary order by 1`)

const constraintsOf = (table: string) =>
  column(
    `select conname || ' ' || pg_get_constraintdef(oid) from pg_constraint where conrelid = '${table}'::regclass order by 1`,
  )

const refusal = (text: string) => Effect.map(Effect.flip(Migration.sql(text)), ({ _tag }) => _tag)

layer(Layer.provide(Database.layerMemory, Cache.layerNone))("the schema builder", (it) => {
  describe("tables", () => {
    it.effect("adds the basic fields, and writes fields in snake_case", () =>
      Effect.gen(function* () {
        yield* Migration.createTable("posts", { authorName: Column.text() })
        expect(yield* columnsOf("posts")).toEqual([
          "id bigint not null identity",
          "tenant_id text not null default 'default'::text",
          "deleted boolean not null default false",
          "created_at timestamp with time zone not null default now()",
          "updated_at timestamp with time zone not null default now()",
          "author_name text not null",
        ])
        expect(yield* constraintsOf("posts")).toEqual(["posts_pkey PRIMARY KEY (id)"])
      }),
    )

    it.effect("leaves out the basic fields that it is told to, and lets a column replace one", () =>
      Effect.gen(function* () {
        yield* Migration.createTable("bare", { code: Column.text() }, { managed: false })
        const options = { tenantId: false, createdAt: false, updatedAt: false }
        yield* Migration.createTable("keyed", { id: Column.uuid() }, options)
        expect(yield* columnsOf("bare")).toEqual(["code text not null"])
        expect(yield* constraintsOf("bare")).toEqual([])
        expect(yield* columnsOf("keyed")).toEqual(["id uuid not null", "deleted boolean not null default false"])
        expect(yield* constraintsOf("keyed")).toEqual(["keyed_pkey PRIMARY KEY (id)"])
      }),
    )

    it.effect("makes a natural key cover the tenant, also when it is changed", () =>
      Effect.gen(function* () {
        const columns = { sku: Column.text(), size: Column.text() }
        const stock = Migration.createTable("stock", columns, { key: ["sku"] })
        yield* stock
        expect(yield* constraintsOf("stock")).toEqual(["stock_pkey PRIMARY KEY (tenant_id, sku)"])
        yield* Migration.alterTable(stock, { key: ["sku", "size"] })
        expect(yield* constraintsOf("stock")).toEqual(["stock_pkey PRIMARY KEY (tenant_id, sku, size)"])
      }),
    )

    it.effect("moves, renames and drops a table in a schema", () =>
      Effect.gen(function* () {
        const inArchive = column("select relname from pg_class where relnamespace = 'archive'::regnamespace order by 1")
        yield* Migration.createSchema("archive")
        yield* Migration.createTable("logs", { line: Column.text() }, { managed: false })
        yield* Migration.alterTable("logs", { schema: "archive" })
        yield* Migration.renameTable("archive.logs", "old")
        yield* Migration.createIndex("archive.old", ["line"])
        yield* Migration.renameIndex("archive.old", "old_line_idx", "lines")
        expect(yield* inArchive).toEqual(["lines", "old"])
        yield* Migration.dropTable("archive.old")
        yield* Migration.dropTable("archive.old", { ifExists: true })
        expect(yield* inArchive).toEqual([])
        yield* Migration.dropSchema("archive")
        expect(yield* column("select nspname from pg_namespace where nspname = 'archive'")).toEqual([])
      }),
    )
  })

  describe("columns", () => {
    const awkward = `it's "so" \\ {a,b}; --`
    const instant = new Date("2024-02-29T23:30:00.123Z")
    const cases: ReadonlyArray<readonly [Column.Column, type: string, value: string]> = [
      [Column.text({ default: awkward }), "text", awkward],
      [Column.varchar(5, { default: "" }), "character varying(5)", ""],
      [Column.char(2, { default: "de" }), "character(2)", "de"],
      [Column.smallint({ default: -1 }), "smallint", "-1"],
      [Column.integer({ default: 0 }), "integer", "0"],
      [Column.bigint({ default: 2n ** 62n }), "bigint", "4611686018427387904"],
      [Column.identity(), "bigint", "1"],
      [Column.real({ default: 1.5 }), "real", "1.5"],
      [Column.doublePrecision({ default: Infinity }), "double precision", "Infinity"],
      [Column.numeric(6, 2, { default: "9.9" }), "numeric(6,2)", "9.90"],
      [Column.boolean({ default: false }), "boolean", "false"],
      [Column.uuid({ default: Column.sql("md5('')::uuid") }), "uuid", "d41d8cd9-8f00-b204-e980-0998ecf8427e"],
      [Column.timestamptz({ default: instant }), "timestamp with time zone", "2024-02-29 23:30:00.123+00"],
      [Column.timestamp({ default: instant }), "timestamp without time zone", "2024-02-29 23:30:00.123"],
      [Column.date({ default: instant }), "date", "2024-02-29"],
      [Column.time({ default: "09:00" }), "time without time zone", "09:00:00"],
      [Column.interval({ default: "24 hours" }), "interval", "24:00:00"],
      [Column.jsonb({ default: [] }), "jsonb", "[]"],
      [Column.json({ default: { awkward } }), "json", JSON.stringify({ awkward })],
      [Column.bytea({ default: Uint8Array.of(0, 255) }), "bytea", "\\x00ff"],
      [Column.array(Column.text(), { default: ['"\\', "NULL", ""] }), "text[]", '{"\\"\\\\","NULL",""}'],
      [Column.array(Column.array(Column.integer()), { default: [[1], [2]] }), "integer[]", "{{1},{2}}"],
      [Column.custom("inet", { default: "10.0.0.0/8" }), "inet", "10.0.0.0/8"],
    ]

    it.effect("gives each column its type, and its default exactly", () =>
      Effect.gen(function* () {
        const columns = Object.fromEntries(cases.map(([column], index) => [`c${index}`, column]))
        yield* Migration.createTable("kinds", columns, { managed: false })
        yield* Migration.sql("insert into kinds default values; set time zone 'UTC'")
        const values = yield* column(
          `select unnest(array[${Object.keys(columns).map((name) => `${name}::text`)}]) from kinds`,
        )
        const types = yield* column(
          "select format_type(atttypid, atttypmod) from pg_attribute where attrelid = 'kinds'::regclass and attnum > 0 order by attnum",
        )
        expect(types.map((type, index) => [type, values[index]])).toEqual(cases.map(([, ...expected]) => expected))
      }),
    )

    it.effect("adds, alters, renames and drops a column, and keeps its data", () =>
      Effect.gen(function* () {
        yield* Migration.createTable("scores", { rawScore: Column.text({ default: "none" }) }, { managed: false })
        yield* Migration.sql("insert into scores values ('42')")
        yield* Migration.addColumn("scores", "note", Column.text({ nullable: true, unique: true }))
        const using = "raw_score::integer"
        yield* Migration.alterColumn("scores", "rawScore", Column.integer({ nullable: true, default: 1 }), { using })
        yield* Migration.renameColumn("scores", "rawScore", "finalScore")
        expect(yield* columnsOf("scores")).toEqual(["final_score integer default 1", "note text"])
        expect(yield* indexesOf("scores")).toEqual(["UNIQUE INDEX scores_note_key (note)"])
        yield* Migration.alterColumn("scores", "finalScore", Column.bigint())
        yield* Migration.dropColumn("scores", "note")
        expect(yield* columnsOf("scores")).toEqual(["final_score bigint not null"])
        expect(yield* column("select final_score from scores")).toEqual([42])
      }),
    )

    it.effect("keeps counting where it was when an identity column is widened", () =>
      Effect.gen(function* () {
        yield* Migration.sql(
          "create table counted (id integer generated by default as identity); insert into counted default values",
        )
        yield* Migration.alterColumn("counted", "id", Column.identity())
        yield* Migration.sql("insert into counted default values")
        expect(yield* columnsOf("counted")).toEqual(["id bigint not null identity"])
        expect(yield* column("select id from counted order by id")).toEqual([1, 2])
      }),
    )
  })

  describe("indexes", () => {
    it.effect("makes a unique index cover the tenant and ignore deleted rows, also in a later migration", () =>
      Effect.gen(function* () {
        yield* Migration.createTable("users", { email: Column.text(), name: Column.text() }, { unique: [["email"]] })
        yield* Migration.createIndex("users", [{ expression: "lower(name)" }], { unique: true, where: "name <> ''" })
        yield* Migration.sql(`
          insert into users (tenant_id, deleted, email, name)
          values ('a', true, 'x', 'Ann'), ('a', true, 'x', 'Ann'), ('a', false, 'x', 'Ann'), ('b', false, 'x', 'Ann')`)
        expect(yield* refusal("insert into users (tenant_id, email, name) values ('a', 'x', '')")).toBe(
          "UniqueViolation",
        )
        expect(yield* refusal("insert into users (tenant_id, email, name) values ('b', 'y', 'ANN')")).toBe(
          "UniqueViolation",
        )
      }),
    )

    it.effect("creates, replaces and drops indexes of every shape", () =>
      Effect.gen(function* () {
        const columns = { host: Column.text({ index: true }), data: Column.jsonb() }
        const sites = Migration.createTable("sites", columns, {
          indexes: [
            { columns: ["host"], unique: true, acrossTenants: true, includeDeleted: true },
            { columns: [{ column: "data", operators: "jsonb_path_ops" }], using: "gin" },
            { name: "recent", columns: ["createdAt"] },
          ],
        })
        yield* sites
        const newestFirst = { column: "createdAt", order: "desc", nulls: "last" } as const
        yield* Migration.createIndex(sites, [newestFirst], { name: "recent", include: ["host"], replace: true })
        yield* Migration.dropIndex(sites, "sites_host_idx")
        expect(yield* indexesOf("sites")).toEqual([
          "INDEX recent (created_at DESC NULLS LAST) INCLUDE (host)",
          "INDEX sites_data_idx USING gin (data jsonb_path_ops)",
          "UNIQUE INDEX sites_host_key (host)",
        ])
      }),
    )
  })

  describe("constraints", () => {
    it.effect("keeps a foreign key within its tenant, and cascades", () =>
      Effect.gen(function* () {
        yield* Migration.createTable("authors", {
          bossId: Column.references("authors", { nullable: true, onDelete: "set null" }),
        })
        yield* Migration.createTable("books", { authorId: Column.references("authors", { onDelete: "cascade" }) })
        yield* Migration.sql(`
          insert into authors (id, tenant_id, boss_id) values (1, 'a', null), (2, 'a', 1);
          insert into books (tenant_id, author_id) values ('a', 1), ('a', 2)`)
        expect(yield* refusal("insert into books (tenant_id, author_id) values ('b', 1)")).toBe("ForeignKeyViolation")
        yield* Migration.sql("delete from authors where id = 1")
        expect(yield* column("select author_id from books")).toEqual([2])
        expect(yield* column("select concat(tenant_id, boss_id) from authors")).toEqual(["a"])
        expect(yield* indexesOf("authors")).toEqual(["UNIQUE INDEX authors_tenant_id_id_key (tenant_id, id)"])
      }),
    )

    it.effect("points at a global table, and at a composite key", () =>
      Effect.gen(function* () {
        const key = { row: Column.text(), seat: Column.integer() }
        yield* Migration.createTable("plans", {}, { tenantId: false })
        yield* Migration.createTable("seats", key, { key: ["row", "seat"] })
        yield* Migration.createTable(
          "tickets",
          { ...key, planId: Column.references("plans", { deferred: true }) },
          { foreignKeys: [{ columns: ["row", "seat"], table: "seats", to: ["row", "seat"], onUpdate: "cascade" }] },
        )
        expect(yield* constraintsOf("tickets")).toEqual([
          "tickets_pkey PRIMARY KEY (id)",
          "tickets_plan_id_fkey FOREIGN KEY (plan_id) REFERENCES plans(id) DEFERRABLE INITIALLY DEFERRED",
          'tickets_row_seat_fkey FOREIGN KEY (tenant_id, "row", seat) REFERENCES seats(tenant_id, "row", seat) ON UPDATE CASCADE',
        ])
      }),
    )

    it.effect("adds, replaces, validates, renames and drops checks and foreign keys", () =>
      Effect.gen(function* () {
        const columns = { id: Column.integer(), up: Column.integer() }
        yield* Migration.createTable("nodes", columns, { managed: false, checks: { positive: "id > 0" } })
        expect(yield* refusal("insert into nodes values (0, 0)")).toBe("CheckViolation")
        yield* Migration.sql("insert into nodes values (1, 1)")
        yield* Migration.addCheck("nodes", "positive", "id > 1", { replace: true, validate: false })
        expect((yield* Effect.flip(Migration.validateConstraint("nodes", "positive")))._tag).toBe("CheckViolation")
        yield* Migration.dropConstraint("nodes", "positive")
        yield* Migration.addForeignKey("nodes", { columns: ["up"], table: "nodes" })
        yield* Migration.addForeignKey("nodes", {
          columns: ["up"],
          table: "nodes",
          onDelete: "restrict",
          replace: true,
        })
        yield* Migration.renameConstraint("nodes", "nodes_up_fkey", "parent")
        expect(yield* constraintsOf("nodes")).toEqual([
          "nodes_pkey PRIMARY KEY (id)",
          "parent FOREIGN KEY (up) REFERENCES nodes(id) ON DELETE RESTRICT",
        ])
      }),
    )
  })

  it.effect("creates, alters, renames and drops a view", () =>
    Effect.gen(function* () {
      yield* Migration.createView("answers", "select 1 as a")
      yield* Migration.alterView("answers", "select 2 as a, 3 as b")
      yield* Migration.renameView("answers", "sums")
      expect(yield* column("select a + b from sums")).toEqual([5])
      yield* Migration.dropView("sums")
      expect(yield* column("select viewname from pg_views where schemaname = 'public'")).toEqual([])
    }),
  )

  describe("names", () => {
    it.effect("takes any text as a name, and a quoted field as it is", () =>
      Effect.gen(function* () {
        yield* Migration.createTable(
          'a"; drop',
          { select: Column.text({ unique: true }), '"ArtistId"': Column.integer() },
          { managed: false },
        )
        expect(yield* columnsOf('"a""; drop"')).toEqual(["select text not null", "ArtistId integer not null"])
      }),
    )

    it.effect("refuses a name that PostgreSQL would cut short, and keeps long generated ones apart", () =>
      Effect.gen(function* () {
        const error = yield* Effect.flip(Migration.createTable("é".repeat(32), {}))
        expect(error).toMatchObject({ _tag: "InvalidName", identifier: "é".repeat(32) })
        const indexed = Column.text({ index: true })
        yield* Migration.createTable("é".repeat(31), { first: indexed, second: indexed })
        expect(yield* indexesOf("é".repeat(31))).toHaveLength(2)
      }),
    )
  })
})
