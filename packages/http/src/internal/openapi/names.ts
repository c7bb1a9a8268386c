/** The name itself if it is free, and otherwise the first of `name2`, `name3` and so on that is. */
export const freeName = (name: string, isTaken: (name: string) => boolean): string => {
  let candidate = name
  for (let count = 2; isTaken(candidate); count++) candidate = `${name}${count}`
  return candidate
}

/** A name in the few characters that OpenAPI allows for a component. */
export const componentName = (name: string): string =>
  name.replace(/[^\w.-]+/g, "_").replace(/^_+|_+$/g, "") || "Unnamed"
