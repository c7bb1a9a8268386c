import { expect, it } from "@effect/vitest"
import { App, Body, Multipart, Route, TestClient } from "@varve/http"
import { Deferred, Effect, FastCheck, Fiber, Schema, Stream } from "effect"
import { existsSync, readFileSync } from "node:fs"
import { inPieces, openBody } from "../support/bodies.js"
import { onEveryHost } from "../support/hosts.js"
import { captureLogs } from "../support/logs.js"

const headers = { "content-type": "multipart/form-data; boundary=--edge" }
const partHead = (disposition: string) => `----edge\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`
const closing = "----edge--\r\n"

const contentOf = (part: Multipart.Part) =>
  part._tag === "Field" ? Effect.succeed(part.value) : Stream.mkString(Stream.decodeText(part.content))

const album = Body.multipart({
  year: Schema.Int,
  photos: Schema.Array(Multipart.file),
  cover: Schema.optional(Multipart.file),
})

const app = App.make([
  Route.post("/album", { body: album }, ({ body }) =>
    Effect.sync(() => ({
      ...body,
      photos: body.photos.map((photo) => ({ ...photo, text: readFileSync(photo.path, "utf8") })),
    })),
  ),
  Route.post("/parts", { body: Body.parts() }, ({ body }) =>
    Effect.map(Stream.runCollect(Stream.mapEffect(body, contentOf)), (all) => [...all]),
  ),
  Route.post("/names", { body: Body.parts() }, ({ body }) => Stream.mkString(Stream.map(body, ({ name }) => name))),
  Route.post("/late", { body: Body.parts() }, ({ body }) =>
    Effect.flatMap(Stream.runCollect(body), Effect.forEach(contentOf)),
  ),
])

const formOf = (...entries: Array<[string, string | File]>) => {
  const form = new FormData()
  for (const [name, value] of entries) form.append(name, value)
  return form
}

onEveryHost((serve) => {
  it.scopedLive("casts a form's text, and keeps its files on disk until the request ends", () =>
    Effect.gen(function* () {
      const big = "0123456789".repeat(30_000)
      const body = formOf(
        ["year", "2024"],
        ["photos", new File(["é"], "Zoë.txt", { type: "text/plain" })],
        ["photos", new File([big], "../big")],
      )
      const response = yield* (yield* serve(app)).post("/album", { body })
      const gone = expect.toSatisfy((path: string) => !existsSync(path))
      expect(response.body).toEqual({
        year: 2024,
        photos: [
          { filename: "Zoë.txt", contentType: "text/plain", size: 2, text: "é", path: gone },
          { filename: "../big", contentType: "application/octet-stream", size: big.length, text: big, path: gone },
        ],
      })
    }),
  )

  it.scopedLive("hands a file over while it is still arriving", () =>
    Effect.gen(function* () {
      const began = yield* Deferred.make<void>()
      const route = Route.post("/", { body: Body.parts() }, ({ body }) =>
        body.pipe(
          Stream.flatMap((part) => (part._tag === "File" ? part.content : Stream.empty)),
          Stream.tap(() => Deferred.succeed(began, undefined)),
          Stream.runFold(0, (size, bytes) => size + bytes.length),
        ),
      )
      const { body, write, end } = openBody()
      write(`${partHead('name="a"; filename="a"')}${"x".repeat(1000)}`)
      const sending = yield* Effect.fork((yield* serve(App.make([route]))).post("/", { body, headers }))
      yield* began
      write(`yz\r\n${closing}`)
      end()
      expect((yield* Fiber.join(sending)).body).toBe(1002)
    }),
  )

  it.scopedLive("refuses multipart that is malformed, cut short or over a limit", () =>
    Effect.gen(function* () {
      const client = yield* serve(app, { limits: { parts: 3, bodyBytes: 1000 } })
      const field = `${partHead('name="a"')}1\r\n`
      const cases: Array<[string | Uint8Array, number, string]> = [
        [field, 400, "ends before its closing boundary"],
        [`${field}----edge\r\nContent-Dis`, 400, "ends before its closing boundary"],
        [`${partHead('name="a"; filename="a"')}half a file`, 400, "ends before its closing boundary"],
        [`${partHead('filename="a"')}1\r\n${closing}`, 400, "a part has no name"],
        [`${partHead("name=a; filename*=utf-8''%zz")}1\r\n${closing}`, 400, "malformed headers"],
        [Buffer.from(`${partHead('name="a"')}Zoë\r\n${closing}`, "latin1"), 400, 'The field "a" is not valid UTF-8'],
        [field.repeat(4) + closing, 413, "more than 3 parts"],
        [`${partHead('name="a"; filename="a"')}${"x".repeat(1000)}\r\n${closing}`, 413, "limit of 1000 bytes"],
      ]
      for (const [bytes, status, cause] of cases) {
        const { body } = yield* client.post("/album", { body: inPieces([bytes]), headers })
        expect(body).toMatchObject({ status, detail: expect.stringContaining(cause) })
      }
      const unbounded = yield* client.post("/album", {
        body: field,
        headers: { "content-type": "multipart/form-data" },
      })
      expect(unbounded.body).toMatchObject({ status: 400, detail: expect.stringContaining("no boundary") })
    }),
  )
})

it.scopedLive("tells text from a file, and takes an empty file input as absent", () =>
  Effect.gen(function* () {
    const client = yield* TestClient.make(app)
    expect((yield* client.post("/album", { body: formOf(["year", "1"], ["photos", "/a/path"]) })).body).toMatchObject({
      issues: [{ path: "photos[0]", message: "Expected a file" }],
    })
    const asFile = yield* client.post("/album", {
      body: formOf(["year", new File(["1"], "a")], ["photos", new File(["1"], "a")]),
    })
    expect(asFile).toMatchObject({ status: 400, text: expect.not.stringContaining("varve-upload") })
    const body = `${partHead("name=year")}1\r\n${partHead('name=photos; filename="a"')}\r\n${partHead('name=cover; filename=""')}\r\n${closing}`
    expect((yield* client.post("/album", { body, headers })).body).toEqual({
      year: 1,
      photos: [expect.objectContaining({ size: 0 })],
    })
  }),
)

it.scopedLive("skips a file that is not read, and never passes a skipped one off as empty", () =>
  Effect.gen(function* () {
    const logs = yield* captureLogs
    const client = yield* TestClient.make(app)
    const body = formOf(["a", new File(["1"], "a")], ["b", "2"])
    expect((yield* client.post("/names", { body })).body).toBe("ab")
    expect((yield* client.post("/late", { body })).status).toBe(500)
    expect(logs[0]?.cause).toContain('The file "a" was read after the next part')
  }),
)

const awkward = FastCheck.array(FastCheck.constantFrom("a", "\r", "\n", "\r\n", "-", "\r\n----edg", "é"), {
  maxLength: 30,
})

it.scopedLive.prop(
  "reads the same parts wherever the network splits the body",
  [
    FastCheck.array(awkward, { maxLength: 3 }),
    FastCheck.array(FastCheck.integer({ min: 1, max: 70 }), { minLength: 1 }),
  ],
  ([pieces, sizes]) =>
    Effect.gen(function* () {
      const contents = pieces.map((piece) => piece.join(""))
      const parts = contents.map((text, index) => `${partHead(index % 2 ? "name=a" : "name=a; filename=b")}${text}\r\n`)
      const bytes = Buffer.from(parts.join("") + closing)
      const chunks: Array<Uint8Array> = []
      for (let start = 0; start < bytes.length; start += chunks.at(-1)!.length) {
        chunks.push(bytes.subarray(start, start + sizes[chunks.length % sizes.length]!))
      }
      const { body } = yield* (yield* TestClient.make(app)).post("/parts", { body: inPieces(chunks), headers })
      expect(body).toEqual(contents)
    }),
  { fastCheck: { seed: 1, numRuns: 100 } },
)
