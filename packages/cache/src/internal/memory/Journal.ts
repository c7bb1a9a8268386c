/** One invalidation's keys, and the way to the later ones. */
export interface Page {
  readonly keys: ReadonlyArray<string> | "every key"
  next: Page | undefined
}

/** The keys that have been invalidated, in order. It holds only its end, so a page lasts while a load needs it. */
export class Journal {
  end: Page = { keys: [], next: undefined }

  record(keys: Page["keys"]): void {
    if (keys.length > 0) this.end = this.end.next = { keys, next: undefined }
  }

  /** Whether any of these keys has been invalidated since a page was the end. */
  static hasAny(since: Page, keys: ReadonlyArray<string>): boolean {
    if (since.next === undefined) return false
    const wanted = new Set(keys)
    for (let page: Page | undefined = since.next; page !== undefined; page = page.next) {
      if (page.keys === "every key" || page.keys.some((key) => wanted.has(key))) return true
    }
    return false
  }
}
