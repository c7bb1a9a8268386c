/** How a program names a datasource. What one holds is Varve's own, so these types say nothing of it. */
import type * as Context from "effect/Context"
import type * as Effect from "effect/Effect"

/** A running datasource. Use it through the functions of `Datasource`. */
export interface Service {
  readonly _tag: "@varve/sql/Datasource"
}

/** Stands for a named datasource among an Effect's requirements. */
export interface Id<Name extends string> {
  readonly "@varve/sql/Datasource": Name
}

/** A database other than the main one. It is a Tag, so using it without its layer is a compile error. */
export interface Datasource<Name extends string> extends Context.Tag<Id<Name>, Service> {
  readonly name: Name
}

/** A datasource of any name. */
export interface Any extends Effect.Effect<Service, never, unknown> {
  readonly name: string
}
