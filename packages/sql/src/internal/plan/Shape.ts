/**
 * Calls that differ only in their values share one plan. The plan is made by the ordinary planner, from the call with a
 * slot in place of each value, and each later call of that shape fills the slots in.
 */
import type { Read, TableUse } from "../caching/SourceCache.js"
import { isVolatile } from "../caching/volatility.js"
import type { Parameter, Statement } from "../execution/Executor.js"
import type { Definition } from "../table/Definition.js"
import { Draft } from "./Draft.js"
import { isPlainObject } from "./params.js"
import type { WritePlan } from "./write.js"

/** One step through the shapes that a table has seen. At the end of a shape is its plan, or null if it can't have one. */
class Branch extends Map<unknown, Branch> {
  plan: unknown
}

/** A table forgets all its shapes when it has this many branches, since a request may choose a query's shape. */
const mostBranches = 4000

const deepestData = 16
const longestToken = 128

const trees = new WeakMap<Definition, { readonly root: Branch; size: number }>()

/** Half of a surrogate pair, which no value's text can hold. The character after it is the slot's number. */
const slotSign = "\ud800"
const mostSlots = 2000
const slotAt = (index: number): string => slotSign + String.fromCharCode(0x100 + index)
const isSlot = (value: Parameter): value is string =>
  typeof value === "string" && value.length === 2 && value[0] === slotSign
const tenantSlot = slotAt(0)

const [list, object, end, slot] = [Symbol("list"), Symbol("object"), Symbol("end"), Symbol("slot")]

/** The shape of one call, while it is being described. Whatever the plan depends on must be marked or be in a slot. */
export class Shape {
  readonly #draft: Draft
  readonly #tree: { size: number }
  readonly #tenant: string | undefined
  readonly #texts: Array<Parameter>
  /** Undefined once the call has turned out to need a plan of its own. */
  #branch: Branch | undefined

  constructor(draft: Draft, kind: unknown) {
    const { table, setting } = draft
    let tree = trees.get(table)
    if (tree === undefined || tree.size > mostBranches) trees.set(table, (tree = { root: new Branch(), size: 0 }))
    this.#draft = draft
    this.#tree = tree
    this.#tenant = setting.tenantOf(table)
    this.#texts = [this.#tenant ?? null]
    this.#branch = table.computedName === undefined ? tree.root : undefined
    this.mark(setting.graph)
    this.mark(kind)
    this.mark(this.#tenant === undefined)
  }

  /** Adds a primitive, or an object that never changes, by its identity. */
  mark(token: unknown): void {
    const from = this.#branch
    if (from === undefined) return
    if (typeof token === "string" && token.length > longestToken) return this.giveUp()
    this.#branch = from.get(token)
    if (this.#branch === undefined && this.#tree.size++ <= mostBranches) from.set(token, (this.#branch = new Branch()))
  }

  /** Adds lists, plain objects and primitives. A plan must be made from a copy of them, as their owner may change them. */
  data(value: unknown, depth = 0): void {
    if (typeof value !== "object" || value === null) return this.mark(Object.is(value, -0) ? this.giveUp() : value)
    if (depth > deepestData || !(Array.isArray(value) || isPlainObject(value))) return this.giveUp()
    this.mark(Array.isArray(value) ? list : object)
    if (Array.isArray(value)) for (const item of value) this.data(item, depth + 1)
    else {
      for (const key of Object.keys(value)) {
        this.mark(key)
        this.data(value[key], depth + 1)
      }
    }
    this.mark(end)
  }

  /** Adds a value that is bound as it is, and gives the text that stands for it in the plan. */
  slot(text: Parameter): string {
    if (this.#texts.length > mostSlots) this.giveUp()
    this.mark(slot)
    return slotAt(this.#texts.push(text) - 1)
  }

  /** Leaves the call to be planned by itself. */
  giveUp(): undefined {
    return (this.#branch = undefined)
  }

  /** The shape's plan, slots and all. Undefined if it can't have one. */
  template<Plan>(planner: (draft: Draft) => Plan): Plan | undefined {
    const branch = this.#branch
    if (branch === undefined) return undefined
    if (branch.plan === undefined) branch.plan = this.#plan(planner)
    return (branch.plan ?? undefined) as Plan | undefined
  }

  /** A template's read, with this call's values. */
  read({ statement: template, tables, bypass }: Read): Read {
    const statement = this.#fill(template)
    const isCacheable = tables !== undefined && !isVolatile(statement, false)
    return { statement, tables: isCacheable ? tables.map((use) => this.#use(use)) : undefined, bypass }
  }

  /** A template's write, with this call's values. */
  write({ statement, table, effect, returnsRows, isUnchecked }: WritePlan): WritePlan {
    return { statement: this.#fill(statement), table: this.#use(table), effect, returnsRows, isUnchecked }
  }

  #plan<Plan>(planner: (draft: Draft) => Plan): Plan | null {
    const { table, setting } = this.#draft
    let isAlone = true
    const draft = new Draft(table, {
      graph: setting.graph,
      names: setting.names,
      keepsLocks: () => setting.keepsLocks(),
      tenantOf: (other) => {
        isAlone &&= other === table
        return this.#tenant === undefined ? undefined : tenantSlot
      },
    })
    const plan = planner(draft)
    const isAltered = (value: Parameter) => typeof value === "string" && !isSlot(value) && /\p{Surrogate}/u.test(value)
    // Another table may have a tenant or a name of its own, and a fragment's text may be volatile.
    return isAlone && !draft.hasFragment && !draft.values.some(isAltered) ? plan : null
  }

  #fill({ text, values, access, origin }: Statement): Statement {
    const filled = values.map((value) => (isSlot(value) ? (this.#texts[value.charCodeAt(1) - 0x100] ?? null) : value))
    return { text, values: filled, access, origin }
  }

  #use(use: TableUse): TableUse {
    return use.tenant === undefined ? use : { name: use.name, tenant: this.#tenant }
  }
}

/**
 * Plans a call through its shape if that can be done, and otherwise with `plain`. A call that is refused is planned again
 * with `plain` too, so that its error is the one that the planner would give first.
 */
export const shaped = <Plan>(
  draft: Draft,
  kind: unknown,
  throughShape: (shape: Shape) => Plan | undefined,
  plain: () => Plan,
): Plan => {
  try {
    const plan = throughShape(new Shape(draft, kind))
    if (plan !== undefined) return plan
  } catch {
    // `plain` throws it again.
  }
  return plain()
}
