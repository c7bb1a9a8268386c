// Nothing in the table, the model or the handlers mentions a tenant. The middleware sets one, and the model keeps to it.
import { type Tenant, Validate } from "@varve/core"
import { Controller, Route, Tenancy } from "@varve/http"
import { Column, type Database, Migration, Model, Table } from "@varve/sql"
import { Schema } from "effect"

const Note = Table.make("notes", { title: Schema.NonEmptyString.pipe(Validate.max(80)) })
const Notes = Model.make(Note)

/** A title is unique within its tenant, and each tenant starts with one note. */
export const history: Migration.Module<Database.Database> = Migration.module(
  "notes",
  [
    {
      version: 1,
      update: Migration.createTable("notes", { title: Column.varchar(80, { unique: true }) }),
      init: Notes.insert({ title: "Welcome" }),
    },
  ],
  { models: [Notes] },
)

const byId = { params: { id: Schema.Int } }

/** The notes of the tenant in the header `x-tenant`. A real service would also check that the caller belongs to it. */
export const notes: Controller.Controller<Database.Database | Tenant.Directory> = Controller.make("/notes", [
  Route.get("/", () => Notes.select({ orders: ["id"] })),
  Route.get("/:id", byId, ({ params }) => Notes.getOrFail({ id: params.id })),
  Route.post("/", { body: Note.Insert, status: 201 }, ({ body }) => Notes.insert(body)),
  Route.delete("/:id", byId, function* ({ params }) {
    yield* Notes.delete({ id: params.id })
  }),
]).pipe(Controller.use(Tenancy.fromHeader("x-tenant")))
