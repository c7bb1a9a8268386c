import type { Extent, Narrowing } from "../../plumbing/Store.js"

/** Stands for a tag until that tag is next invalidated. */
export interface Stamp {
  isCurrent: boolean
  /** On the stamp that all of a tag's narrowed entries hold: the facets that they are narrowed by. */
  facets?: Set<string>
}

/** Whether none of these stamps' tags has been invalidated since they were taken. */
export const areCurrent = (stamps: ReadonlyArray<Stamp>): boolean => {
  for (const stamp of stamps) if (!stamp.isCurrent) return false
  return true
}

/** Names what is under a tag: all its narrowed entries, those of one facet, or those of one value. */
const under = (tag: string, facet = "", value: number | "" = "") => `${tag}\0${facet}\0${value}`

/** The current stamp of each tag. A tag takes room only while an entry or a load holds its stamp. */
export class Stamps {
  readonly #byTag = new Map<string, WeakRef<Stamp>>()
  readonly #byTags = new WeakMap<ReadonlyArray<string>, ReadonlyArray<Stamp>>()
  readonly #sweeper = new FinalizationRegistry<string>((tag) => {
    if (this.#current(tag) === undefined) this.#byTag.delete(tag)
  })

  take(tags: ReadonlyArray<string>): ReadonlyArray<Stamp> {
    return tags.map((tag) => this.#take(tag))
  }

  /** `take` for tags that come as one array again and again, as a table's do. Its entries then share one too. */
  share(tags: ReadonlyArray<string>): ReadonlyArray<Stamp> {
    let stamps = this.#byTags.get(tags)
    if (stamps === undefined || !areCurrent(stamps)) this.#byTags.set(tags, (stamps = this.take(tags)))
    return stamps
  }

  /** Like `take`, but an invalidation of the narrowed tag ends these only if it may concern the value. */
  takeNarrowed(tags: ReadonlyArray<string>, { tag, facet, value }: Narrowing): ReadonlyArray<Stamp> {
    const narrowed = this.#take(under(tag))
    narrowed.facets = (narrowed.facets ?? new Set()).add(facet)
    const others = tags.filter((other) => other !== tag)
    return [narrowed, ...this.take([...others, under(tag, facet), under(tag, facet, value)])]
  }

  invalidate(tag: string, extent?: Extent): void {
    if (this.#byTag.size === 0) return
    this.#end(tag)
    if (extent === undefined) return this.#end(under(tag))
    for (const facet of this.#current(under(tag))?.facets ?? []) {
      if (Object.hasOwn(extent, facet)) for (const value of extent[facet]!) this.#end(under(tag, facet, value))
      else this.#end(under(tag, facet))
    }
  }

  #current(tag: string): Stamp | undefined {
    return this.#byTag.get(tag)?.deref()
  }

  #take(tag: string): Stamp {
    return this.#current(tag) ?? this.#issue(tag)
  }

  #end(tag: string): void {
    const stamp = this.#current(tag)
    if (stamp === undefined) return
    stamp.isCurrent = false
    this.#byTag.delete(tag)
  }

  #issue(tag: string): Stamp {
    const stamp = { isCurrent: true }
    this.#byTag.set(tag, new WeakRef(stamp))
    this.#sweeper.register(stamp, tag)
    return stamp
  }
}
