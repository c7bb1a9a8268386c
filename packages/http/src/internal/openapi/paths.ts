/** A path as OpenAPI writes it. */
export interface Template {
  /** Such as `/posts/{id}`. */
  readonly path: string
  /** The same for all paths that differ only in their parameters' names. */
  readonly shape: string
  /** The parameters in order: each one's key in `params`, and its name in the path. */
  readonly params: ReadonlyArray<{ readonly key: string; readonly name: string }>
}

const parameter = /::|:([^/.(?:-]+)(?:\((?:\\.|\([^)]*\)|[^)])*\))?|\*$/g

const templateOf = (routePath: string): Template => {
  const params: Array<Template["params"][number]> = []
  const path = routePath.replace(parameter, (match, name?: string) => {
    if (match === "::") return ":"
    params.push({ key: name ?? "*", name: name ?? "wildcard" })
    return `{${name ?? "wildcard"}}`
  })
  return { path, shape: path.replace(/\{[^}]*\}/g, "{}"), params }
}

/** A route's path. OpenAPI has no optional path parameter, so a path that ends with one gives two. */
export const templatesOf = (path: string): ReadonlyArray<Template> =>
  (path.endsWith("?") ? [path.slice(0, -1), path.replace(/\/[^/]*$/, "") || "/"] : [path]).map(templateOf)
