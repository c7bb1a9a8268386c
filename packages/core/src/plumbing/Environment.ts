/** How names in a program become the names of environment variables. Deployments rely on it, so it can't change. */

/** `salesArchive` and `sales-archive` both become `SALES_ARCHIVE`. */
export const constantCase = (name: string): string =>
  name
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/[^\p{L}\d]+/gu, "_")
    .toUpperCase()
