import { Effect } from "effect"
import { once } from "node:events"
import { createServer } from "node:http"
import { text } from "node:stream/consumers"

/** An OTLP collector on loopback, which keeps the bodies that it is sent. */
export const startCollector = Effect.gen(function* () {
  const bodies: Array<string> = []
  const server = createServer(async (request, response) => {
    if (request.url === "/v1/traces") bodies.push(await text(request))
    response.end("{}")
  })
  yield* Effect.acquireRelease(
    Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening")),
    () => Effect.sync(() => server.close().closeAllConnections()),
  )
  const spans = () =>
    bodies
      .flatMap((body) => JSON.parse(body).resourceSpans[0].scopeSpans[0].spans)
      .sort((a, b) => Number(BigInt(a.startTimeUnixNano) - BigInt(b.startTimeUnixNano)))
  return { url: `http://127.0.0.1:${server.address().port}`, bodies, spans }
})

/** The names of the spans below one, indented by depth. */
export const outline = (spans, parentId: string): Array<string> =>
  spans
    .filter(({ parentSpanId }) => parentSpanId === parentId)
    .flatMap(({ name, spanId }) => [name, ...outline(spans, spanId).map((line) => `  ${line}`)])

/** A span's attributes as an object. */
export const attributesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]))
