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
  readonly attach: (next: Step) => Step
  /** Marks the ready-made middleware whose place is fixed: CORS runs first, and then the health probes. */
  readonly role?: "cors" | "probes"
}

/** Gives middleware its fixed place. */
export const withRole = <M extends object>(role: NonNullable<Attachable["role"]>, middleware: M): M => ({
  ...middleware,
  role,
})

type Run = (...args: ReadonlyArray<unknown>) => unknown

/** Makes the constructor of a kind of middleware, which takes options, if any, and the user's function. */
export const define =
  <O extends Options>(
    kind: (run: Run, next: Step, options: O) => (input: unknown, request: Exchange) => ReturnType<Step>,
  ) =>
  (...args: ReadonlyArray<unknown>): Attachable => {
    const [options, run] = (args.length === 1 ? [{}, ...args] : args) as [O, Run]
    const read = compileInputs(options, [])
    return {
      _tag: "Middleware",
      inputs: inputsOf(options),
      errors: (options.errors ?? []).map(failureOf),
      security: options.security,
      onStart: options.onStart,
      attach: (next) => {
        const step = kind(run, next, options)
        return (request) => andThen(read(request), (input) => step(input, request))
      },
    }
  }

/** Puts middleware around a step, the first outermost. */
export const chain = (middleware: ReadonlyArray<Attachable>, last: Step): Step =>
  middleware.reduceRight((next, { attach }) => attach(next), last)
