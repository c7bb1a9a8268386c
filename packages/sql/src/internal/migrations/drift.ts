import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { DatabaseError } from "../../DatabaseError.js"
import type { Difference } from "../../MigrationError.js"
import type { Source } from "../datasource/Source.js"
import { type Definition, definitionOf, qualifiedName } from "../table/Definition.js"
import { compare, RealColumn } from "./differences.js"
import type { Job } from "./job.js"

const columnsQuery = `
  select case when relation.oid is not null then array_to_json(array(
    select json_build_object(
      'name', attname,
      'type', format_type(atttypid, atttypmod),
      'baseType', coalesce(base.typname, own.typname),
      'category', own.typcategory,
      'nullable', not (attnotnull or own.typnotnull),
      'filled', atthasdef or attidentity <> '' or own.typdefault is not null,
      'inView', relation.relkind in ('v', 'm'))
    from pg_attribute
    join pg_type own on own.oid = atttypid
    left join pg_type base on base.oid = own.typbasetype
    where attrelid = relation.oid and attnum > 0 and not attisdropped
    order by attnum)) end
  from json_array_elements_text($1) with ordinality as wanted (name, position)
  left join pg_class relation on relation.oid = to_regclass(wanted.name)
  order by position`

const decodeColumns = Schema.decodeSync(Schema.parseJson(Schema.Array(RealColumn)))

const driftOn = (source: Source, all: ReadonlyArray<Definition>) => {
  const definitions = all.filter(({ datasource = source.name }) => datasource === source.name)
  if (definitions.length === 0) return Effect.succeed([])
  const names = JSON.stringify(definitions.map((definition) => qualifiedName(definition)))
  return Effect.map(source.execute({ text: columnsQuery, values: [names], access: "fresh" }), ({ rows }) => {
    const differences = definitions.flatMap((definition, index) => {
      const columns = rows[index]?.[0]
      return compare(source.name, definition, columns ? decodeColumns(columns) : undefined)
    })
    // Several models may be of one table.
    return Arr.dedupeWith(differences, (a, b) => a.message === b.message)
  })
}

/** Compares the modules' models with the real columns, in one statement per datasource. */
export const findDrift = ({ history, targets }: Job): Effect.Effect<ReadonlyArray<Difference>, DatabaseError> => {
  const definitions = history.modules
    .flatMap(({ models }) => models.map(definitionOf))
    .filter(({ computedName }) => computedName === undefined)
  return Effect.map(
    Effect.forEach(targets, ({ source }) => driftOn(source, definitions)),
    (lists) => lists.flat(),
  )
}
