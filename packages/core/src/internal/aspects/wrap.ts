import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import type { AdviceDefinition, Around, JoinPoint } from "./definition.js"
import { facade, isWrappable } from "./facade.js"

type Method = (...args: ReadonlyArray<unknown>) => unknown

/** A `Ref`, an `Option` or a tag can be run too, but wrapping one would take its other uses away. */
const isOnlyAnEffect = (value: unknown): value is Effect.Effect<unknown, unknown> =>
  Effect.isEffect(value) &&
  !Option.isOption(value) &&
  !Either.isEither(value) &&
  !Context.isTag(value) &&
  !Predicate.hasProperty(value, "commit")

const adviceFor = (members: AdviceDefinition["methods"], name: string): Around | undefined =>
  members !== undefined && Object.hasOwn(members, name) ? members[name] : undefined

const effectAdvice = ({ everyEffect }: AdviceDefinition): Around | undefined =>
  everyEffect &&
  ((point) => {
    const result = point.proceed(...point.args)
    return isOnlyAnEffect(result) ? everyEffect(result, point) : result
  })

/** Whether advice touches members, as opposed to construction and disposal alone. */
const touchesMembers = ({ methods, getters, setters, ...advice }: AdviceDefinition): boolean =>
  [methods, getters, setters, advice.everyMethod, advice.everyEffect, advice.everyRead, advice.everyWrite].some(Boolean)

/**
 * Puts advice, given outermost first, around an instance's members. Methods and accessors run on the instance itself,
 * never on the proxy, which is what keeps `#private` fields working.
 */
export const wrap = (service: string, self: unknown, advices: ReadonlyArray<AdviceDefinition>): unknown => {
  if (!isWrappable(self) || !advices.some(touchesMembers)) return self

  const chain = (
    name: string | symbol,
    select: (advice: AdviceDefinition, name: string) => ReadonlyArray<Around | undefined>,
    innermost: JoinPoint["proceed"],
  ): JoinPoint["proceed"] =>
    typeof name === "symbol" || name in Object.prototype
      ? innermost
      : advices
          .flatMap((advice) => select(advice, name))
          .filter(Predicate.isNotUndefined)
          .reduceRight<JoinPoint["proceed"]>(
            (proceed, around) =>
              (...args) =>
                around({ service, self, name, args, proceed }),
            innermost,
          )

  const methods = new Map<string | symbol, { readonly original: Method; readonly advised: Method }>()
  const method = (name: string | symbol, original: Method): Method => {
    const known = methods.get(name)
    if (known?.original === original) return known.advised
    const call = chain(
      name,
      (advice, name) => [advice.everyMethod, effectAdvice(advice), adviceFor(advice.methods, name)],
      (...args) => {
        const result = Reflect.apply(original, self, args)
        return result === self ? proxy : result
      },
    )
    const advised = new Proxy(original, { apply: (_original, _this, args) => call(...args) })
    methods.set(name, { original, advised })
    return advised
  }

  const readers = new Map<string | symbol, () => unknown>()
  const reader = (name: string | symbol): (() => unknown) => {
    const read = chain(
      name,
      (advice, name) => [advice.everyRead, effectAdvice(advice), adviceFor(advice.getters, name)],
      () => {
        const value: unknown = Reflect.get(self, name)
        return typeof value === "function" && name !== "constructor" ? method(name, value as Method) : value
      },
    )
    // A service that is used as a dictionary can be asked for any number of names that it lacks.
    if (name in self) readers.set(name, read)
    return read
  }

  const proxy: object = facade(self, {
    get: (_, name) => (readers.get(name) ?? reader(name))(),
    set: (_, name, value) => {
      let accepted = true
      chain(
        name,
        (advice, name) => [advice.everyWrite, adviceFor(advice.setters, name)],
        (value) => void (accepted = Reflect.set(self, name, value)),
      )(value)
      return accepted
    },
    has: (_, name) =>
      name in self || (typeof name === "string" && advices.some(({ getters }) => adviceFor(getters, name))),
  })
  return proxy
}
