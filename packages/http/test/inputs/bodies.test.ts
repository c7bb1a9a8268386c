import { expect, it } from "@effect/vitest"
import { App, Body, type HttpRequest, Route } from "@varve/http"
import { eventually } from "@varve/test-support/eventually"
import { Deferred, Effect, Schema, Stream } from "effect"
import type { IncomingMessage } from "node:http"
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib"
import { inPieces } from "../support/bodies.js"
import { listen, onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"
import { connect, head } from "../support/socket.js"

const echo = ({ body }: { readonly body: unknown }) => Effect.succeed({ body })

const app = App.make([
  Route.post("/json", { body: Schema.Unknown }, echo),
  Route.post("/required", { body: { name: Schema.String } }, echo),
  Route.post("/form", { body: Body.form({ name: Schema.String, sizes: Schema.Array(Schema.Int) }) }, echo),
  Route.post("/text", { body: Body.text() }, echo),
  Route.post("/bytes", { body: Body.bytes({ mediaTypes: ["image/*"] }) }, ({ body }) => Effect.succeed([...body])),
  Route.post("/stream", { body: Body.stream() }, ({ body }) => Stream.mkString(Stream.decodeText(body))),
])

const value = { name: "Zoë €" }
const text = JSON.stringify(value)
const utf16 = (text: string) => Buffer.from(text, "utf16le")
const typed = (type: string, encoding?: string) => ({
  "content-type": type,
  ...(encoding && { "content-encoding": encoding }),
})
const json = typed("application/json")

const spellings: Record<string, [Uint8Array, Record<string, string>]> = {
  clean: [Buffer.from(text), json],
  "byte-order mark": [Buffer.from(`\ufeff${text}`), json],
  "UTF-16LE": [utf16(text), json],
  "UTF-16BE": [utf16(text).swap16(), json],
  "UTF-16LE with a mark": [utf16(`\ufeff${text}`), typed("application/json; charset=utf-8")],
  "UTF-16BE with a mark": [utf16(`\ufeff${text}`).swap16(), typed("application/json; charset=utf-16")],
  "windows-1252": [Buffer.from(text.replace("€", "\x80"), "latin1"), typed('Application/JSON; Charset="Windows-1252"')],
  "+json": [Buffer.from(text), typed("application/vnd.api+json")],
  gzip: [gzipSync(text), typed("application/json", "gzip")],
  deflate: [deflateSync(text), typed("application/json", "deflate")],
  brotli: [brotliCompressSync(text), typed("application/json", "br")],
  "all at once": [gzipSync(utf16(`\ufeff${text}`)), typed("application/problem+json", "GZIP")],
}

const faults: Array<[string | Uint8Array, Record<string, string>, number, string]> = [
  [Buffer.from('"Zoë"', "latin1"), json, 400, "not valid UTF-8"],
  [utf16(text).subarray(0, -1), json, 400, "not valid UTF-16LE"],
  ['{"name":', json, 400, "not valid JSON"],
  [text, typed("application/json", "gzip"), 400, "not valid gzip"],
  [gzipSync(text).subarray(0, -10), typed("application/json", "gzip"), 400, "not valid gzip"],
  [text, typed("application/json; charset=klingon"), 415, 'charset "klingon"'],
  [text, typed("application/json", "zip"), 415, 'content encoding "zip"'],
  [text, typed("text/plain"), 415, 'is "text/plain", but must be application/json'],
  [Buffer.from(text), {}, 415, "has no content type"],
]

onEveryHost((serve) => {
  it.scopedLive("reads JSON the same however it is spelled", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      for (const [name, [body, headers]] of Object.entries(spellings)) {
        expect((yield* client.post("/json", { body, headers })).body, name).toEqual({ body: value })
      }
      const byteByByte = inPieces([...Buffer.from(text)].map((byte) => Uint8Array.of(byte)))
      expect((yield* client.post("/json", { body: byteByByte, headers: json })).body).toEqual({ body: value })
    }),
  )

  it.scopedLive("refuses a body that it cannot decode, and names the cause", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      for (const [body, headers, status, cause] of faults) {
        const response = yield* client.post("/json", { body, headers })
        expect(response.body).toMatchObject({ status, detail: expect.stringContaining(cause) })
      }
    }),
  )

  it.scopedLive("leaves an absent body for the schema to judge", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      expect(yield* client.post("/json")).toMatchObject({ status: 200, text: "{}" })
      expect((yield* client.post("/required")).body).toMatchObject({
        issues: [{ path: "name", message: "is missing" }],
      })
      expect((yield* client.post("/required", { json: null })).status).toBe(400)
    }),
  )

  it.scopedLive("casts a form's fields, and reads its escapes in its charset", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      const post = (body: string, charset = "utf-8") =>
        client.post("/form", { body, headers: typed(`application/x-www-form-urlencoded; charset=${charset}`) })
      expect((yield* post("name=Zo%C3%AB+B&sizes[]=1&sizes[]=2")).body).toEqual({
        body: { name: "Zoë B", sizes: [1, 2] },
      })
      expect((yield* post("name=Zo%EB&sizes=1", "iso-8859-1")).body).toEqual({ body: { name: "Zoë", sizes: [1] } })
      expect((yield* post("name=Zo%EB&sizes=1")).body).toMatchObject({ detail: "The form has bad percent-encoding." })
    }),
  )

  it.scopedLive("reads text, bytes and a stream", () =>
    Effect.gen(function* () {
      const client = yield* serve(app)
      const latin1 = { body: Buffer.from("Zoë", "latin1"), headers: typed("text/csv; charset=latin1") }
      expect((yield* client.post("/text", latin1)).body).toEqual({ body: "Zoë" })
      expect((yield* client.post("/text", { ...latin1, headers: typed("text/csv") })).status).toBe(400)
      expect((yield* client.post("/bytes", { body: Uint8Array.of(0, 255), headers: typed("image/png") })).body).toEqual(
        [0, 255],
      )
      expect((yield* client.post("/bytes", { body: "text" })).status).toBe(415)
      expect((yield* client.post("/stream", { body: inPieces(["a", "b", "c"]) })).body).toBe("abc")
      const long = "abc".repeat(200_000)
      expect((yield* client.post("/stream", { body: gzipSync(long), headers: typed("text/plain", "gzip") })).body).toBe(
        long,
      )
    }),
  )
})

it.scopedLive.each([
  ["all of it", "first second", ""],
  ["the start of it", "first ", "second"],
] as const)("a body that is first read after the answer fails, once %s has been discarded", ([, early, late]) =>
  Effect.gen(function* () {
    yield* captureLogs
    const kept = yield* Deferred.make<HttpRequest.HttpRequest>()
    const { port } = yield* listen(App.make([Route.post("/", ({ request }) => Deferred.succeed(kept, request))]))
    const client = yield* connect(port)
    yield* client.send(head("POST /", "content-length: 12") + early)
    const request = yield* kept
    yield* eventually(Effect.sync(() => (request.source as IncomingMessage).readableDidRead))
    const [outcome] = yield* Effect.all([Effect.either(request.text), client.send(late)], { concurrency: 2 })
    expect(outcome).toMatchObject({ _tag: "Left", left: { status: 500 } })
  }),
)
