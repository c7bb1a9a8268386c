import { App, HttpError, Route } from "@varve/http"
import { Schema } from "effect"
import { pageSize } from "../../blog/keys.js"
import { Articles, lookupsOf, storage } from "../../blog/varve.js"
import { serveVarve } from "../../contestant/serveVarve.js"

const Summary = Schema.Struct({
  id: Schema.Int,
  title: Schema.String,
  topic: Schema.String,
  stars: Schema.Int,
  createdAt: Schema.Date,
})
const Author = Schema.Struct({ id: Schema.Int, name: Schema.String })
const Detail = Schema.Struct({ ...Summary.fields, body: Schema.String, author: Author })

const params = { id: Schema.Int }
const columns = Object.keys(Summary.fields)

const app = App.make([
  Route.get("/articles/:id", { params, success: Detail }, ({ params }) =>
    Articles.getOrFail({ id: params.id }, { include: { author: true } }),
  ),
  Route.get("/articles", { query: { topic: Schema.String }, success: Schema.Array(Summary) }, ({ query }) =>
    Articles.select({ columns, where: { topic: query.topic }, orders: [["id", "desc"]], limit: pageSize }),
  ),
  Route.post("/articles/:id/stars", { params, success: Summary }, function* ({ params }) {
    const [article] = yield* Articles.increment({ id: params.id }, { stars: 1 })
    return article ?? (yield* HttpError.notFound("No such article."))
  }),
])

export const start = async (settings) => ({
  ...(await serveVarve(app, storage(settings))),
  lookups: () => lookupsOf(["articles.entity", "users.entity", "articles.query"]),
})
