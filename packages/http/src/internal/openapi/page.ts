import * as Predicate from "effect/Predicate"
import * as Record from "effect/Record"
import { createHash } from "node:crypto"
import * as HttpResponse from "../../HttpResponse.js"
import type { Document } from "../../OpenApi.js"

/** Swagger UI would take `List<Post>` for a tag. Code spans are safe as they are. */
const escapeTags = (markdown: string) =>
  markdown.replace(/(?<![`\\])(`+)(?!`)(?:[^\n]|\n(?!\s*\n))*?(?<!`)\1(?!`)|^```[^]*?^```|</gm, (match) =>
    match === "<" ? "&lt;" : match,
  )

const holdsData = new Set(["example", "examples", "default", "enum", "const"])
const holdsNames = new Set(["properties", "responses", "schemas"])

/** Escapes every description, but no sample value that happens to have a field of that name. */
const escapeDescriptions = (value: unknown, parent = ""): unknown => {
  if (Array.isArray(value)) return value.map((item) => escapeDescriptions(item))
  if (!Predicate.isRecord(value)) return value
  return Record.map(value, (member, key) => {
    if (holdsNames.has(parent)) return escapeDescriptions(member)
    if (key === "description" && typeof member === "string") return escapeTags(member)
    return holdsData.has(key) ? member : escapeDescriptions(member, key)
  })
}

/** The platform keeps its copy of Swagger UI private, so ask it for the page of an API that is all annotation. */
const render = async (document: unknown): Promise<string> => {
  // Loaded on first use, since Swagger UI is two megabytes of source.
  const [HttpApi, Swagger, Router, { Transform }] = await Promise.all([
    import("@effect/platform/HttpApi"),
    import("@effect/platform/HttpApiSwagger"),
    import("@effect/platform/HttpLayerRouter"),
    import("@effect/platform/OpenApi"),
  ])
  const api = HttpApi.make("docs").annotate(Transform, () => document as Document)
  const routes = Swagger.layerHttpLayerRouter({ api, path: "/" })
  const { handler, dispose } = Router.toWebHandler(routes, { disableLogger: true })
  try {
    return await (await handler(new Request("http://localhost/"))).text()
  } finally {
    await dispose()
  }
}

/** Lets the page run its own script and call an API, and load nothing. */
const policyFor = (html: string) => {
  const script = html.slice(html.indexOf("<script>", html.indexOf("</script>")) + 8, html.lastIndexOf("</script>"))
  // A browser hashes the script as it has parsed it.
  const parsed = script.replace(/\r\n?/g, "\n").replaceAll("\0", "\uFFFD")
  const hash = createHash("sha256").update(parsed).digest("base64")
  return `default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data: blob:; connect-src *; frame-ancestors 'self'`
}

/** Swagger UI on one page, with the document in it. */
export const makePage = async (document: Document): Promise<HttpResponse.HttpResponse> => {
  const html = await render(escapeDescriptions(document))
  return HttpResponse.html(html, { headers: { "content-security-policy": policyFor(html) } })
}
