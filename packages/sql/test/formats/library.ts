// The app that made the dumps in this folder. Its versions stand for users' old migrations, so they never change.
import { Column, Migration, Model, Table } from "@varve/sql"
import { Schema } from "effect"

export const Authors = Model.make(Table.make("authors", { name: Schema.String }))

const long = "aNameLongEnoughForItsIndexToNeedAHashAtItsEnd"

const first = [
  Migration.createTable("authors", { name: Column.varchar(80, { unique: true }) }),
  Migration.createTable(
    "books",
    {
      authorId: Column.references("authors", { onDelete: "cascade", index: true }),
      editorId: Column.references("authors", { onDelete: "set null", nullable: true, deferred: true }),
      coverURL: Column.text({ default: "it's none" }),
      '"ISBN"': Column.char(13, { nullable: true }),
      price: Column.numeric(6, 2, { default: 0 }),
      topics: Column.array(Column.text(), { default: ["a b"] }),
      details: Column.jsonb({ default: {} }),
      [long]: Column.integer({ nullable: true, index: true }),
    },
    {
      checks: { priced: "price >= 0" },
      indexes: [
        { columns: ['"ISBN"'], unique: true, acrossTenants: true, includeDeleted: true },
        { columns: [{ column: "price", order: "desc" }, { expression: "lower(cover_url)" }], where: "price > 0" },
        { columns: ["topics"], using: "gin" },
      ],
    },
  ),
  Migration.createTable(
    "loans",
    { bookId: Column.references("books"), day: Column.date() },
    { key: ["bookId", "day"] },
  ),
  Migration.createSchema("shared"),
  Migration.createTable("shared.genres", { id: Column.text() }, { managed: false }),
]

const second = [
  Migration.addColumn("authors", "born", Column.smallint({ nullable: true })),
  Migration.alterColumn("books", "price", Column.numeric(8, 2, { nullable: true })),
  Migration.renameColumn("loans", "day", "lentOn"),
  Migration.createView("names", "select tenant_id, name from authors"),
  Migration.watchTable("shared.genres"),
]

export const versions = [
  { version: 1, update: first, init: Authors.insert({ name: "Anonymous" }) },
  { version: 2, update: second },
]

export const options = { test: Authors.insert({ name: "Sample" }) }

export const settings = { tenants: { ids: ["acme", "globex"] } }
