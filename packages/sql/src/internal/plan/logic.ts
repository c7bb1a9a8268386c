/** Combines conditions. Throughout the planner, `undefined` is a condition that was skipped, and so isn't there. */

/** A condition's SQL, which can stand beside AND or OR as it is. Undefined if it was skipped. */
export type Condition = string | undefined

const combine = (operator: string, conditions: ReadonlyArray<Condition>): Condition => {
  const present = conditions.filter((condition) => condition !== undefined)
  return present.length > 1 ? `(${present.join(` ${operator} `)})` : present[0]
}

/** All of them. */
export const and = (conditions: ReadonlyArray<Condition>): Condition => combine("and", conditions)

/** Any of them. With nothing to choose from it is false, as an empty IN is. */
export const or = (conditions: ReadonlyArray<Condition>): Condition =>
  conditions.length === 0 ? "false" : combine("or", conditions)

/** Its opposite, as SQL has it: the opposite of unknown is unknown. */
export const not = (condition: Condition): Condition => condition && `not (${condition})`

/** The operators that combine conditions, both in a `where` and under a column. */
export const connectives: ReadonlyMap<string, (conditions: ReadonlyArray<Condition>) => Condition> = new Map([
  ["_and_", and],
  ["_or_", or],
  ["_not_", (conditions: ReadonlyArray<Condition>) => not(and(conditions))],
])
