import { expect, it } from "@effect/vitest"
import { Actor } from "@varve/core"
import { App, HttpResponse, Middleware, Route, Sse, TestClient } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { Context, Deferred, Effect, Fiber, Queue, Schema, Stream, TestClock } from "effect"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

class User extends Context.Tag("User")<User, string>() {}

const only = <R>(route: Route.Route<R>) => App.make([route])

const readerOf = (response: Response) => {
  const reader = response.body!.getReader()
  return Effect.map(
    Effect.tryPromise(() => reader.read()),
    ({ value }) => value && Buffer.from(value).toString(),
  )
}

onEveryHost((serve) => {
  it.scopedLive("sends a stream as it is produced, and ends the request only after it", () =>
    Effect.gen(function* () {
      const chunks = yield* Queue.unbounded<string>()
      const ended = yield* Deferred.make<void>()
      const route = Route.get("/", { produces: "text/csv" }, function* () {
        yield* Effect.addFinalizer(() => Deferred.succeed(ended, undefined))
        return Stream.take(Stream.fromQueue(chunks), 2)
      })
      yield* chunks.offer("first")
      const response = yield* (yield* serve(only(route))).open("GET", "/")
      const next = readerOf(response)
      expect([response.headers.get("content-type"), yield* next, yield* Deferred.isDone(ended)]).toEqual([
        "text/csv",
        "first",
        false,
      ])
      yield* chunks.offer("second")
      expect([yield* next, yield* next]).toEqual(["second", undefined])
      yield* ended
    }),
  )

  it.scopedLive("runs a stream with what middleware provided, and with the fibers that the handler forked", () =>
    Effect.gen(function* () {
      const route = Route.get("/", function* () {
        const later = yield* Effect.fork(Effect.as(Effect.sleep(1), "!"))
        const parts = Effect.all([User, Effect.flatten(Actor.current), Fiber.join(later)])
        return Stream.fromIterableEffect(parts)
      }).pipe(Route.use(Middleware.provide(User, { actor: (user) => user.length }, () => Effect.succeed("ann"))))
      expect((yield* (yield* serve(only(route))).get("/")).text).toBe("ann3!")
    }),
  )

  it.scopedLive("cuts the connection if a stream fails, and logs why", () =>
    Effect.gen(function* () {
      const logs = yield* captureLogs
      const failure = yield* Deferred.make<never, string>()
      const route = Route.get("/", () =>
        HttpResponse.stream(Stream.concat(Stream.make("part"), Deferred.await(failure))),
      )
      const next = readerOf(yield* (yield* serve(only(route))).open("GET", "/"))
      expect(yield* next).toBe("part")
      yield* Deferred.fail(failure, "the disk is gone")
      expect(yield* Effect.isFailure(next)).toBe(true)
      yield* eventually(Effect.sync(() => logs.some(({ cause }) => cause.includes("the disk is gone"))))
    }),
  )

  it.scopedLive("holds an endless stream back for a slow reader, and stops it when the client leaves", () =>
    Effect.gen(function* () {
      const stopped = yield* Deferred.make<void>()
      let produced = 0
      const megabyte = new Uint8Array(2 ** 20)
      const endless = Stream.repeatEffect(Effect.sync(() => (produced++, megabyte)))
      const route = Route.get("/", () =>
        Effect.succeed(Stream.ensuring(Stream.take(endless, 500), Deferred.succeed(stopped, undefined))),
      )
      const client = yield* serve(App.make([route, Route.get("/other", () => Effect.void)]))
      expect(yield* client.head("/")).toMatchObject({ status: 200, text: "" })
      expect(produced).toBe(0)
      yield* Effect.scoped(
        Effect.gen(function* () {
          const reader = (yield* client.open("GET", "/")).body!.getReader()
          yield* Effect.promise(() => reader.read())
          yield* Effect.repeatN(client.get("/other"), 5)
          yield* Effect.promise(() => reader.cancel())
        }),
      )
      yield* stopped
      expect(produced).toBeLessThan(100)
    }),
  )

  it.scopedLive("sends events, whose data cannot forge another", () =>
    Effect.gen(function* () {
      const events = Stream.make({ data: "a\n\nevent: b\rc", id: 1, retry: "2 seconds" } as const, {
        event: "moved",
        data: { x: 1 },
      })
      const client = yield* serve(
        App.make([
          Route.get("/", () => Sse.response<unknown, never, never>(events)),
          Route.get("/typed", () =>
            Sse.response(Stream.make({ data: { id: 1n, password: "secret" } }), {
              schema: Schema.Struct({ id: Schema.BigInt }),
            }),
          ),
        ]),
      )
      expect(yield* client.get("/")).toMatchObject({
        headers: { "content-type": "text/event-stream", "cache-control": "no-cache" },
        text: 'id: 1\nretry: 2000\ndata: a\ndata: \ndata: event: b\ndata: c\n\nevent: moved\ndata: {"x":1}\n\n',
      })
      expect((yield* client.get("/typed")).text).toBe('data: {"id":"1"}\n\n')
    }),
  )
})

it.scoped("keeps a quiet stream of events open with comments", () =>
  Effect.gen(function* () {
    const client = yield* TestClient.make(only(Route.get("/", () => Sse.response(Stream.never))))
    const next = readerOf(yield* client.open("GET", "/"))
    yield* eventually(TestClock.sleeps(), (sleeps) => sleeps.length > 0)
    yield* TestClock.adjust("15 seconds")
    expect(yield* next).toBe(":\n\n")
  }),
)

it.scoped("refuses an event whose name holds a line break", () =>
  Effect.gen(function* () {
    yield* captureLogs
    const client = yield* TestClient.make(
      only(Route.get("/", () => Sse.response(Stream.make({ event: "a\ndata: b", data: 1 })))),
    )
    expect(yield* Effect.isFailure(readerOf(yield* client.open("GET", "/")))).toBe(true)
  }),
)
