import * as Schema from "effect/Schema"
import type * as SchemaAST from "effect/SchemaAST"

const isTransformed = (ast: SchemaAST.AST): boolean =>
  ast._tag === "Transformation" || (ast._tag === "Refinement" && isTransformed(ast.from))

/**
 * Adds keywords to a schema's JSON Schema. They go on a new node, so that earlier ones stay. Effect ignores the
 * keywords of a refinement that follows a transformation, so there the new node is a transformation too.
 */
export const extendJsonSchema = <A, I, R>(self: Schema.Schema<A, I, R>, jsonSchema: object): Schema.Schema<A, I, R> =>
  isTransformed(self.ast)
    ? Schema.compose(self, Schema.typeSchema(self)).annotations({ jsonSchema })
    : self.pipe(Schema.filter(() => true, { jsonSchema }))
