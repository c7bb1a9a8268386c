import { Transaction } from "@varve/sql"
import { Effect } from "effect"
import { TagModel } from "./tables.js"

const list = () =>
  Effect.map(TagModel.group({ by: ["name"], aggrs: { count: "*" }, orders: [["count", "desc"], "name"] }), (groups) =>
    groups.map(({ name }) => name),
  )

const replace = Effect.fnUntraced(function* (articleId: number, names: ReadonlyArray<string>) {
  yield* TagModel.delete({ articleId })
  yield* TagModel.insertBulk([...new Set(names)].map((name) => ({ articleId, name })))
}, Transaction.run())

/** The tags in use, the most used first, and each article's own. */
export class Tags extends Effect.Service<Tags>()("conduit/Tags", { accessors: true, succeed: { list, replace } }) {}
