import * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Mode from "../../Mode.js"
import { AspectCycle, DuplicateName, UnknownAspect, type WiringError } from "../../WiringError.js"
import { dependencyOrder } from "../dependencyOrder.js"
import type { AspectDefinition } from "./definition.js"

const settings = Config.all({
  mode: Mode.config,
  flavor: Config.string("APP_FLAVOR").pipe(Config.withDefault("")),
  disabled: Config.array(Config.string(), "ASPECTS_DISABLED").pipe(Config.withDefault<Array<string>>([])),
})

const order = (
  aspects: ReadonlyArray<AspectDefinition>,
): Either.Either<ReadonlyArray<AspectDefinition>, WiringError> => {
  const known = aspects.map(({ name }) => name)
  for (const [index, { name, before = [], after = [] }] of aspects.entries()) {
    if (known.indexOf(name) !== index) return Either.left(new DuplicateName({ kind: "aspect", duplicate: name }))
    const unknown = [...before, ...after].find((other) => !known.includes(other))
    if (unknown !== undefined) return Either.left(new UnknownAspect({ aspect: name, unknown, known }))
  }
  const outside = (inner: AspectDefinition) =>
    aspects.filter((outer) => inner.after?.includes(outer.name) || outer.before?.includes(inner.name))
  return Either.mapLeft(
    dependencyOrder(aspects, outside),
    (cycle) => new AspectCycle({ path: cycle.map(({ name }) => name).reverse() }),
  )
}

/**
 * The aspects in effect, outermost first. Those that are off are ordered too, so that a mistake shows in every mode
 * and switching one off never moves the others.
 */
export const selectAspects: (
  declared: ReadonlyArray<AspectDefinition>,
) => Effect.Effect<ReadonlyArray<AspectDefinition>, WiringError | ConfigError> = Effect.fnUntraced(function* (
  declared: ReadonlyArray<AspectDefinition>,
) {
  const aspects = yield* order([...new Set(declared)])
  const { mode, flavor, disabled } = yield* settings
  for (const name of disabled) {
    if (name !== "" && !aspects.some((aspect) => aspect.name === name)) {
      yield* Effect.logWarning(`ASPECTS_DISABLED names "${name}", but the app has no such aspect.`)
    }
  }
  return aspects.filter(
    ({ name, modes, flavors }) =>
      !disabled.includes(name) && (modes?.includes(mode) ?? true) && (flavors?.includes(flavor) ?? true),
  )
})
