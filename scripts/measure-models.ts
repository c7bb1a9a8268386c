// Measures the type-checking of a large schema: `npx tsx scripts/measure-models.ts [tables]`.
// It reports CPU time, which a busy machine disturbs less than it does the clock. Build the packages first.
import { withCompiled } from "./cpu-time.js"

const size = Number(process.argv[2] ?? 50)
const indexes = Array.from({ length: size }, (_, index) => index)
const around = (index: number) => (index + size) % size

const table = (i: number) => `
  const T${i} = Table.make("t${i}", {
    name: Schema.NonEmptyString, note${i}: Schema.NullOr(Schema.String), score: Schema.Int, price: Schema.BigDecimal,
    state: Schema.Literal("new", "s${i}"), due: Schema.Date, tags: Schema.Array(Schema.String),
    parentId: Schema.Int, twinId: Schema.NullOr(Schema.Int), ownerId: Schema.Int,
  })`

/** The tables form a ring, so every relation is part of a cycle. */
const relations = (i: number) => `
  Relation.of(T${i}, {
    parent: Relation.belongsTo(T${around(i - 1)}, "parentId"),
    children: Relation.hasMany(T${around(i + 1)}, "parentId", { orders: ["name"] }),
    twin: Relation.hasOne(T${i}, "twinId"),
    peers: Relation.belongsToMany(T${around(i + 7)}, { through: T${around(i + 3)}, from: "ownerId", to: "parentId" }),
  })`

const calls = (i: number) => `
  export const M${i} = Model.make(T${i}, { relations })
  export const use${i} = Effect.gen(function* () {
    const [row] = yield* M${i}.select({
      where: { score: { _gt_: 1 }, _or_: [{ state: "s${i}" }, { _exists_: { children: { name: "a" } } }] },
      include: { parent: true, children: { limit: 3, include: { peers: { columns: ["name"] } } } },
      orders: [["due", "desc"]],
    })
    const joined = yield* M${i}.select({ joins: [{ relation: "parent" }], columns: ["id", "parent.name"] })
    const totals = yield* M${i}.group({ by: ["state"], aggrs: { count: "*", sum: "price" } })
    const made = yield* M${i}.insert({ ...T${i}.Insert.Type, peers: { link: [1] } })
    yield* M${i}.update({ id: made.id }, { note${i}: row?.children[0]?.peers[0]?.name ?? joined[0]?.["parent.name"] })
    return (yield* M${i}.getOrFail({ id: totals[0]!.count })).score
  })`

const source = `
  import { Model, Relation, Table } from "@varve/sql"
  import { Effect, Schema } from "effect"
  ${indexes.map(table).join("")}
  const relations = Relation.graph(${indexes.map(relations).join()})
  ${indexes.map(calls).join("")}`

withCompiled(source, (millis) => console.log(`${size} tables: ${millis} ms`), { noEmit: true })
