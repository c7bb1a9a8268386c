/** What a roster holds. The roster keeps `slot` up to date. */
export interface Listed {
  slot: number
}

/**
 * A set for things that come and go all the time. A long-lived `Set` keeps its discarded tables reachable until a full
 * collection, and with them every request that passed through it, which then costs more than the requests do.
 */
export class Roster<A extends Listed> {
  readonly #members: Array<A> = []

  get size(): number {
    return this.#members.length
  }

  add(member: A): void {
    member.slot = this.#members.push(member) - 1
  }

  remove(member: A): void {
    const last = this.#members.pop()!
    if (last === member) return
    last.slot = member.slot
    this.#members[member.slot] = last
  }

  /** A copy, so that members may leave meanwhile. */
  toArray(): ReadonlyArray<A> {
    return [...this.#members]
  }
}
