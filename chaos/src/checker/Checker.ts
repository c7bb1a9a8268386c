import { firstMark, type Query, type Read, type Version, type Write } from "./history.js"
import { queries, World } from "./World.js"

/** A broken promise. */
export interface Violation {
  readonly kind: "stale read" | "dirty read" | "mixed read" | "lost write" | "phantom write"
  readonly detail: string
}

/** Calls that have all ended, and the journal from where the last stretch left off to after the last of them. */
export interface Stretch {
  readonly reads: ReadonlyArray<Read>
  readonly writes: ReadonlyArray<Write>
  readonly journal: ReadonlyArray<Version>
}

/** A commit that changed a query's answer. */
interface Step {
  readonly answer: string
  readonly mark: number
  /** It can't have been committed before this. */
  readonly notBefore: number
  /** A read that begins after this must see it. */
  readonly due: number
}

const nameOf = ({ kind, tenant, id }: Query) => `${kind}(${tenant}, ${id})`

/** How many steps may have been committed by some time. */
const countPossible = (steps: ReadonlyArray<Step>, time: number) => {
  let [low, high] = [0, steps.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (steps[middle]!.notBefore <= time) low = middle + 1
    else high = middle
  }
  return low
}

/**
 * Judges a history. It replays the journal to learn every answer that each query ever had. A read must give one of them:
 * none older than a write that had returned when the read began, and none that was not yet committed when it ended.
 */
export class Checker {
  readonly #grace: number
  readonly #world = new World()
  readonly #steps = new Map(queries.map((query) => [nameOf(query), new Array<Step>()]))
  readonly #writes = new Map<number, Write>()
  /** The versions that each write committed. */
  readonly #commits = new Map<number, Array<Version>>()
  #notBefore = -Infinity

  /** `grace` is for how many milliseconds a write may stay unseen if it was committed, but failed or its node died. */
  constructor(grace: number) {
    this.#grace = grace
  }

  judge({ reads, writes, journal }: Stretch): ReadonlyArray<Violation> {
    for (const write of writes) this.#writes.set(write.command.mark, write)
    journal.forEach((version, index) => {
      this.#world.apply(version)
      this.#commits.set(version.mark, [...(this.#commits.get(version.mark) ?? []), version])
      if (journal[index + 1]?.mark !== version.mark) this.#commit(version.mark)
    })
    const unasked = journal.filter(({ mark }) => mark !== firstMark && !this.#writes.has(mark))
    return [
      ...unasked.map((row): Violation => ({ kind: "phantom write", detail: `nobody wrote ${JSON.stringify(row)}` })),
      ...writes.flatMap((write) => this.#judgeWrite(write) ?? []),
      ...reads.flatMap((read) => this.#judgeRead(read) ?? []),
    ]
  }

  #commit(mark: number): void {
    const write = this.#writes.get(mark)
    this.#notBefore = Math.max(this.#notBefore, write?.finishedWork ?? write?.began ?? -Infinity)
    const due = write === undefined ? -Infinity : write.ended + (write.failure === undefined ? 0 : this.#grace)
    for (const query of queries) {
      const [steps, answer] = [this.#steps.get(nameOf(query))!, this.#world.answer(query)]
      if (answer !== steps.at(-1)?.answer) steps.push({ answer, mark, notBefore: this.#notBefore, due })
    }
  }

  #judgeWrite({ command, changed, failure }: Write): Violation | undefined {
    const versions = this.#commits.get(command.mark) ?? []
    const expected = command.kind === "rollBack" ? 0 : failure === undefined ? changed! : versions.length
    const isAsAsked = ({ tenant, balance, deleted }: Version) =>
      tenant === command.tenant && (command.kind === "delete" ? deleted : !deleted && balance === command.balance)
    if (versions.length === expected && versions.every(isAsAsked)) return undefined
    return {
      kind: versions.length > expected ? "phantom write" : "lost write",
      detail: `${JSON.stringify(command)} should have left ${expected} rows, and left ${JSON.stringify(versions)}`,
    }
  }

  #judgeRead({ query, answer, began, ended, mayLag }: Read): Violation | undefined {
    if (answer === undefined) return undefined
    const steps = this.#steps.get(nameOf(query))!
    const possible = countPossible(steps, ended)
    let oldest = possible - 1
    for (; oldest >= 0; oldest--) {
      if (steps[oldest]!.answer === answer) return undefined
      if (steps[oldest]!.due < began && !mayLag) break
    }

    const gave = `${nameOf(query)} gave ${answer}`
    const matches = (step: Step) => step.answer === answer
    if (oldest > 0 && steps.slice(0, oldest).some(matches)) {
      const { mark, due, answer: fresh } = steps[oldest]!
      const late = (began - due).toFixed(1)
      return { kind: "stale read", detail: `${gave} ${late} ms after write ${mark} had made it ${fresh}` }
    }
    return steps.slice(possible).some(matches) || this.#hasUncommittedRow(answer)
      ? { kind: "dirty read", detail: `${gave}, which was not committed` }
      : { kind: "mixed read", detail: `${gave}, which was true at no instant` }
  }

  #hasUncommittedRow(answer: string): boolean {
    const rows: unknown = JSON.parse(answer)
    return Array.isArray(rows) && rows.some(([mark]) => this.#writes.has(mark) && !this.#commits.has(mark))
  }
}
