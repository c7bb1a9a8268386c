/** Stands for a tag until that tag is next invalidated. */
export interface Stamp {
  isCurrent: boolean
}

/** Whether none of these stamps' tags has been invalidated since they were taken. */
export const areCurrent = (stamps: ReadonlyArray<Stamp>): boolean => {
  for (const stamp of stamps) if (!stamp.isCurrent) return false
  return true
}

/** The current stamp of each tag. A tag takes room only while an entry or a load holds its stamp. */
export class Stamps {
  readonly #byTag = new Map<string, WeakRef<Stamp>>()
  readonly #sweeper = new FinalizationRegistry<string>((tag) => {
    if (this.#byTag.get(tag)?.deref() === undefined) this.#byTag.delete(tag)
  })

  take(tags: ReadonlyArray<string>): ReadonlyArray<Stamp> {
    return tags.map((tag) => this.#byTag.get(tag)?.deref() ?? this.#issue(tag))
  }

  invalidate(tag: string): void {
    const stamp = this.#byTag.get(tag)?.deref()
    if (stamp !== undefined) stamp.isCurrent = false
    this.#byTag.delete(tag)
  }

  #issue(tag: string): Stamp {
    const stamp = { isCurrent: true }
    this.#byTag.set(tag, new WeakRef(stamp))
    this.#sweeper.register(stamp, tag)
    return stamp
  }
}
