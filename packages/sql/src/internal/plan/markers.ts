/** The special values of a `where`. They are instances of classes, so nothing parsed from text can pass for one. */
import type { TextRow } from "../execution/Executor.js"
import type { Graph } from "../relations/graph.js"
import type { Definition, Field } from "../table/Definition.js"

/** `Where.skip` or `Where.all`. */
export class Keyword<Name extends string> {
  readonly keyword: Name
  constructor(keyword: Name) {
    this.keyword = keyword
  }
}

/** Drops the condition that it stands in. */
export const skip: Keyword<"skip"> = Object.freeze(new Keyword("skip"))

/** Matches every row, on purpose. */
export const all: Keyword<"all"> = Object.freeze(new Keyword("all"))

/** A column of the statement, or of the one around a subquery. */
export class Reference {
  readonly name: string
  readonly outer: boolean
  constructor(name: string, outer: boolean) {
    this.name = name
    this.outer = outer
  }
}

/** A select that is part of another statement. */
export class Subquery {
  readonly table: Definition
  readonly params: Readonly<Record<string, unknown>>
  /** The relations of the model that made it. */
  readonly graph: Graph
  constructor(table: Definition, params: Readonly<Record<string, unknown>>, graph: Graph) {
    this.table = table
    this.params = params
    this.graph = graph
  }
}

/** Matches the rows whose `fields` hold one of `keys`. */
export class KeyList {
  readonly fields: ReadonlyArray<Field>
  readonly keys: ReadonlyArray<TextRow>
  constructor(fields: ReadonlyArray<Field>, keys: ReadonlyArray<TextRow>) {
    this.fields = fields
    this.keys = keys
  }
}

/** An operand whose text has been worked out already. */
export class Slotted {
  readonly text: string
  constructor(text: string) {
    this.text = text
  }
}

/** Gives a marker the opaque type by which applications know it. */
export const branded = <Public>(marker: object): Public => marker as Public
