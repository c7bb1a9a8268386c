import { expect, layer } from "@effect/vitest"
import { Column, Migration } from "@varve/sql"
import { Effect } from "effect"
import { column, constraintsOf, EmptyDatabase, indexesOf, refusal } from "./harness.js"

layer(EmptyDatabase)("constraints", (it) => {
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
