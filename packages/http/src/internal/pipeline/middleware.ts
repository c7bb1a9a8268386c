import type { MiddlewareContract } from "../../Endpoint.js"
import type { Middleware, Options } from "../../Middleware.js"
import { andThen } from "../effects.js"
import type { Exchange } from "../exchange.js"
import { compileInputs } from "../input/read.js"
import { inputsOf } from "../input/shape.js"
import { failureOf } from "./failure.js"
import type { Step } from "./step.js"

/** What every `Middleware` is at run time. */
export interface Attachable extends Middleware<never, unknown>, MiddlewareContract {
  readonly onStart: Options["onStart"]
  /** Whether it still has work to do once the rest has answered. */
  readonly wraps: boolean
  /** `isWrapped` says whether any middleware further out has. */
  readonly attach: (next: Step, isWrapped: boolean) => Step
  /** Marks the ready-made middleware whose place is fixed: CORS runs first, and then the health probes. */
  readonly role?: "cors" | "probes"
}

type Run = (...args: ReadonlyArray<unknown>) => unknown

/** What a kind of middleware does with the user's function. */
interface Kind<O> {
  readonly wraps: boolean
  readonly step: (
    run: Run,
    next: Step,
    options: O,
    isWrapped: boolean,
  ) => (input: unknown, request: Exchange) => ReturnType<Step>
}

/** Makes the constructor of a kind of middleware, which takes options, if any, and the user's function. */
export const define =
  <O extends Options>(kind: Kind<O>) =>
  (...args: ReadonlyArray<unknown>): Attachable => {
    const [options, run] = (args.length === 1 ? [{}, ...args] : args) as [O, Run]
    const read = compileInputs(options, [])
    return {
      _tag: "Middleware",
      inputs: inputsOf(options),
      errors: (options.errors ?? []).map(failureOf),
      security: options.security,
      onStart: options.onStart,
      wraps: kind.wraps,
      attach: (next, isWrapped) => {
        const step = kind.step(run, next, options, isWrapped)
        return (request) => andThen(read(request), (input) => step(input, request))
      },
    }
  }

/** Puts middleware around a step, the first outermost. */
export const chain = (middleware: ReadonlyArray<Attachable>, last: Step): Step =>
  middleware.reduceRight(
    (next, { attach }, index) =>
      attach(
        next,
        middleware.slice(0, index).some(({ wraps }) => wraps),
      ),
    last,
  )
