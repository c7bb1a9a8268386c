import { randomBytes } from "node:crypto"

/** A title's first words, for a URL. The random end keeps apart articles with one title, with no look-up to race. */
export const slugFor = (title: string): string => {
  const unaccented = title.normalize("NFKD").replace(/\p{Mark}/gu, "")
  const words = unaccented.toLowerCase().match(/[a-z\d]{1,30}/g) ?? []
  return [...words.slice(0, 10), randomBytes(5).toString("hex")].join("-")
}
