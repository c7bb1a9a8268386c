import type * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import type { UnreadableValue } from "../../ModelError.js"
import type { CachedModel } from "../caching/SourceCache.js"
import type { Codec } from "./Codec.js"
import type { Row } from "./decoder.js"

/** One field of a table, with its column. */
export interface Field {
  readonly name: string
  readonly column: string
  /** The column, quoted. */
  readonly sql: string
  readonly schema: Schema.Schema.AnyNoContext
  readonly codec: Codec
  /** False for the managed fields and for those that the database generates. */
  readonly writable: boolean
  /** Whether an insert may leave it out. */
  readonly optional: boolean
  /** What an insert that leaves it out writes, if its schema says. Otherwise the column's default applies. */
  readonly fallback: (() => unknown) | undefined
}

/** The fields that Varve fills in. */
export type ManagedName = "id" | "tenantId" | "deleted" | "createdAt" | "updatedAt"

/** Everything that is known of a table at run time. */
export interface Definition {
  readonly name: string
  readonly schema: string | undefined
  /** The declared name, as SQL spells it. */
  readonly sql: string
  /** The name in the database, when that depends on the context. */
  readonly computedName: Effect.Effect<string> | undefined
  readonly readOnly: boolean
  readonly fields: ReadonlyArray<Field>
  readonly byName: ReadonlyMap<string, Field>
  readonly key: ReadonlyArray<Field>
  readonly managed: { readonly [Name in ManagedName]?: Field }
  /** The name of the datasource that a model is kept on, if it is. */
  readonly datasource?: string | undefined
  /** How the cache knows it. A model has a copy of its table's definition, with its own name and options here. */
  readonly cached: CachedModel<Row, UnreadableValue>
}

/** Where a table keeps its definition. */
export const DefinitionId: unique symbol = Symbol.for("@varve/sql/Table/Definition")

/** Whether a value is a table or a model. */
export const hasDefinition = (value: unknown): value is { readonly [DefinitionId]: Definition } =>
  Predicate.hasProperty(value, DefinitionId)

/** The definition of a table, or of a model's table. */
export const definitionOf = (tableOrModel: object): Definition => {
  if (hasDefinition(tableOrModel)) return tableOrModel[DefinitionId]
  throw new TypeError("Expected a table or a model. If this is undefined, two modules import each other.")
}

/** A name as SQL spells it. */
export const quote = (identifier: string): string => `"${identifier.replaceAll('"', '""')}"`

/** A name such as `public.posts`, as SQL spells it. */
export const quoteDotted = (name: string): string => name.split(".").map(quote).join(".")

/** A table as SQL spells it: quoted, and with its schema if it has one. */
export const qualifiedName = ({ schema, name }: Pick<Definition, "schema" | "name">, actual: string = name): string =>
  schema === undefined ? quote(actual) : `${quote(schema)}.${quote(actual)}`
