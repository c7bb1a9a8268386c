/** Measures what watching a table costs a write, and how soon an outside write reaches every cache. */
import { Cache } from "@varve/cache"
import { Database, Migration, Model, Table } from "@varve/sql"
import { query, startPostgres } from "@varve/test-support/postgres"
import { startRedis } from "@varve/test-support/redis"
import { Array, Console, Effect, Layer, Order, Schema } from "effect"
import pg from "pg"
import { main } from "./commandLine.js"

const usage = "Usage: npm run chaos:watching"
const [rounds, writesPerRound, trials] = [9, 150, 100]

const modelOf = (name: string) =>
  Model.make(Table.make(name, { id: Schema.Int, price: Schema.Int }, { managed: false, key: "id" }))
const models = { plain: modelOf("plain"), watched: modelOf("watched") }
type Name = keyof typeof models

const quantile = (share: number, values: ReadonlyArray<number>) =>
  Array.sort(values, Order.number)[Math.floor(share * (values.length - 1))]!

const millisOf = <E, R>(effect: Effect.Effect<unknown, E, R>) =>
  Effect.suspend(() => {
    const began = performance.now()
    return Effect.map(effect, () => performance.now() - began)
  })

const connect = (url: string) =>
  Effect.acquireRelease(
    Effect.tap(
      Effect.sync(() => new pg.Client(url)),
      (client) => Effect.promise(() => client.connect()),
    ),
    (client) => Effect.promise(() => client.end()),
  )

const update = (client: pg.Client, table: Name, id: number, price: number) =>
  Effect.promise(() => client.query({ name: table, text: `update ${table} set price = $2 where id = $1` }, [id, price]))

/** The median writes per second on each table, over rounds that alternate between them. */
const compare = Effect.fnUntraced(function* <E>(
  label: string,
  writers: ReadonlyArray<(table: Name, id: number) => Effect.Effect<unknown, E>>,
) {
  const rate = (table: Name) =>
    Effect.forEach(writers, (write, index) => Effect.repeatN(write(table, index + 1), writesPerRound - 1), {
      concurrency: "unbounded",
    }).pipe(
      millisOf,
      Effect.map((millis) => (1000 * writesPerRound * writers.length) / millis),
    )
  const [plain, watched] = Array.unzip(
    yield* Effect.replicateEffect(Effect.zip(rate("plain"), rate("watched")), rounds),
  )
  const [before, after] = [quantile(0.5, plain), quantile(0.5, watched)]
  yield* Console.log(`${label}: ${Math.round(before)}/s plain, ${Math.round(after)}/s watched`)
})

const program = Effect.gen(function* () {
  // A commit that notifies holds a lock while it is flushed, so the flush belongs in the measurement.
  const [{ url }, redis] = [yield* startPostgres({ fsync: "on" }), yield* startRedis()]
  for (const name of Object.keys(models)) {
    yield* query(
      url,
      `create table ${name} (id int primary key, price int); insert into ${name} select generate_series(1, 8), 0`,
    )
  }
  const node = Layer.build(Layer.provide(Database.layer({ url }), Cache.layerRedis({ url: redis.url })))
  const nodes = yield* Effect.replicateEffect(node, 3)
  yield* Effect.provide(Migration.watchTable("watched"), nodes[0]!)
  const clients = yield* Effect.replicateEffect(connect(url), 8)

  // Bare listeners, since the nodes share this process, and their clearing would be counted against the writers.
  for (const client of yield* Effect.replicateEffect(connect(url), 3))
    yield* Effect.promise(() => client.query("listen varve_watch"))
  const outside = clients.map((client) => (table: Name, id: number) => update(client, table, id, 0))
  yield* compare("One outside connection", outside.slice(0, 1))
  yield* compare("Eight outside connections", outside)
  yield* compare("Varve itself", [(table, id) => Effect.provide(models[table].update({ id }, { price: 0 }), nodes[0]!)])

  const priceOn = nodes.map((each) => Effect.provide(models.watched.getOrFail({ id: 1 }), each))
  const allSee = (wanted: number) =>
    Effect.forEach(
      priceOn,
      (read) => Effect.repeat(Effect.delay(read, 1), { until: ({ price }) => price === wanted }),
      {
        concurrency: "unbounded",
      },
    )
  yield* Effect.zipRight(allSee(0), Effect.sleep("2 seconds"))
  const delays = yield* Effect.forEach(Array.range(1, trials), (price) =>
    // The pause lets the last clearing end, so that the read after it is cached.
    Effect.all([Effect.sleep(60), allSee(price - 1), update(clients[0]!, "watched", 1, price)]).pipe(
      Effect.zipRight(millisOf(allSee(price))),
    ),
  )
  const [median, high, worst] = [0.5, 0.99, 1].map((share) => quantile(share, delays).toFixed(1))
  yield* Console.log(`Seen by three caches after: median ${median} ms, p99 ${high} ms, worst ${worst} ms`)
  return true
})

main(usage, Effect.orDie(Effect.scoped(program)))
