import { type Definition, definitionOf, type Field } from "../table/Definition.js"

/** The constructor that declared a relation. */
export type Kind = "hasOne" | "belongsTo" | "hasMany" | "belongsToMany"

/** A relation, with its fields looked up. */
export interface Link {
  readonly name: string
  readonly kind: Kind
  readonly target: Definition
  /** The fields of the table that has the relation. */
  readonly local: ReadonlyArray<Field>
  /** The fields that equal `local`: the link table's if there is one, else the target's. */
  readonly remote: ReadonlyArray<Field>
  /** The link table, with its fields that equal the target's key. */
  readonly through: { readonly table: Definition; readonly to: ReadonlyArray<Field> } | undefined
  readonly autoload: boolean
  readonly required: boolean
  /** The parameters that it is loaded with unless a query says otherwise. */
  readonly defaults: Readonly<Record<string, unknown>>
}

/** One table's relations, by name. */
export type Links = ReadonlyMap<string, Link>

/** Each table's relations, by the table's qualified name. */
export type Graph = ReadonlyMap<string, Links>

type Names = string | ReadonlyArray<string>

interface Options {
  readonly references?: Names
  readonly through?: object
  readonly from?: Names
  readonly to?: Names
  readonly autoload?: boolean
  readonly required?: boolean
}

/** A relation that doesn't yet know which table has it. */
export class Declaration {
  readonly kind: Kind
  readonly target: Definition
  readonly foreignKey: Names
  readonly options: Options
  constructor(kind: Kind, target: Definition, foreignKey: Names, options: Options) {
    this.kind = kind
    this.target = target
    this.foreignKey = foreignKey
    this.options = options
  }
}

/** Declares a relation. The caller says what type it has. */
export const declare = <Relation>(kind: Kind, target: object, foreignKey: Names, options: unknown): Relation =>
  new Declaration(kind, definitionOf(target), foreignKey, options ?? {}) as Relation

/** Gives a declared relation to a table. `refuse` is called with what is wrong with it, if anything is. */
export const linkOf = (owner: Definition, name: string, declared: unknown, refuse: (reason: string) => never): Link => {
  const wrong = (reason: string) => refuse(`the relation "${name}" of "${owner.name}" ${reason}`)
  if (!(declared instanceof Declaration)) return wrong("was not made by one of Relation's constructors")
  if (owner.byName.has(name)) return wrong("has the name of a field")
  const { kind, target, foreignKey } = declared
  const { references, through, from, to, autoload = false, required = false, ...defaults } = declared.options

  const fieldsOf = (table: Definition, names: Names | undefined): ReadonlyArray<Field> =>
    names === undefined
      ? table.key
      : [names].flat().map((field) => table.byName.get(field) ?? wrong(`names "${field}", which "${table.name}" lacks`))
  const paired = (own: ReadonlyArray<Field>, other: ReadonlyArray<Field>) =>
    own.length > 0 && own.length === other.length
      ? { local: own, remote: other }
      : wrong(`pairs ${own.length} fields with ${other.length}. Check its foreign key and the tables' keys`)

  const link = { name, kind, target, autoload, required, defaults, through: undefined }
  if (kind === "belongsTo") return { ...link, ...paired(fieldsOf(owner, foreignKey), fieldsOf(target, references)) }
  if (kind !== "belongsToMany") return { ...link, ...paired(fieldsOf(owner, references), fieldsOf(target, foreignKey)) }
  const table = definitionOf(through!)
  const { local } = paired(fieldsOf(table, to ?? []), target.key)
  return { ...link, ...paired(owner.key, fieldsOf(table, from ?? [])), through: { table, to: local } }
}

const throwTypeError = (reason: string): never => {
  throw new TypeError(`Can't build the relations: ${reason}.`)
}

/** The graph of one table's relations. The caller says what type it has. */
export const graphOf = <Public>(table: object, relations: object): Public => {
  const owner = definitionOf(table)
  const links = Object.entries(relations).map(([name, declared]) => linkOf(owner, name, declared, throwTypeError))
  return new Map([[owner.sql, new Map(links.map((link) => [link.name, link]))]]) as Public
}

/** Merges graphs. The same one may come twice, as it does when two features build on a third. */
export const merge = <Public>(graphs: ReadonlyArray<object>): Public => {
  const merged = new Map<string, Map<string, Link>>()
  for (const [table, links] of graphs.flatMap((graph) => [...(graph as Graph)])) {
    const known = merged.get(table) ?? new Map<string, Link>()
    for (const [name, link] of links) {
      if ((known.get(name) ?? link) !== link) throwTypeError(`${table} has two relations named "${name}"`)
      known.set(name, link)
    }
    merged.set(table, known)
  }
  return merged as Public
}

const noLinks: Links = new Map()

/** Whether any of some relations loads without being asked for. */
export const autoloads = (links: Links): boolean => {
  for (const link of links.values()) if (link.autoload) return true
  return false
}

/** The relations that a graph gives a table. */
export const linksOf = (graph: Graph, table: Definition): Links => graph.get(table.sql) ?? noLinks

/** Whether a relation gives a list. */
export const isToMany = ({ kind }: Link): boolean => kind === "hasMany" || kind === "belongsToMany"
