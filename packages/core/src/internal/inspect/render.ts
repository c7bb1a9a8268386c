import type { Description, ServiceInfo } from "./describe.js"

const factsOf = ({ lifetime, visibility, aliases, aspects }: ServiceInfo): string =>
  [
    lifetime === "context" ? "per context" : lifetime,
    ...(visibility === "unknown" ? [] : [visibility]),
    ...aliases.map((alias) => `alias ${alias}`),
    ...(aspects.length === 0 ? [] : [`wrapped by ${aspects.join(" → ")}`]),
  ].join(", ")

/** Each module, the root first, with its services as branches. */
export const toText = ({ modules }: Description): string =>
  modules
    .toReversed()
    .flatMap(({ name, imports, services }) => [
      imports.length === 0 ? name : `${name} (imports ${imports.join(", ")})`,
      ...services.map(
        (service, index) => `${index === services.length - 1 ? "└─" : "├─"} ${service.name}: ${factsOf(service)}`,
      ),
    ])
    .join("\n")

/** Mermaid reads quotes, HTML and Markdown inside a label, so such characters go as entity codes. */
const escaped = (text: string): string => text.replace(/["#&<>`\r\n]/g, (character) => `#${character.charCodeAt(0)};`)

/** Each module as a box of its services, with an arrow to each module that it imports. */
export const toMermaid = ({ modules }: Description): string => {
  const ids = new Map(modules.map(({ name }, index) => [name, `m${index}`]))
  return [
    "flowchart TD",
    ...modules.flatMap(({ name, services }) => [
      `  subgraph ${ids.get(name)}["${escaped(name)}"]`,
      ...services.map(
        (service, index) => `    ${ids.get(name)}s${index}["${escaped(service.name)}<br>${escaped(factsOf(service))}"]`,
      ),
      "  end",
    ]),
    ...modules.flatMap(({ name, imports }) => imports.map((imported) => `  ${ids.get(name)} --> ${ids.get(imported)}`)),
  ].join("\n")
}
