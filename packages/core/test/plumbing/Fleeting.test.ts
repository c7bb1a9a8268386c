import { expect, it } from "@effect/vitest"
import * as Fleeting from "@varve/core/plumbing/Fleeting"
import { Effect, Exit, FastCheck as fc, Fiber } from "effect"

type Kit = Pick<typeof Fleeting, "async" | "uninterruptible" | "uninterruptibleMask" | "onExit">

const leaves = ["succeed", "fail", "interrupt", "resume", "wait"] as const
const wrappers = ["uninterruptible", "mask", "restore", "onExit", "twice"] as const

/** Builds a program, runs it until it waits, perhaps interrupts it, and gives all that it did. */
const trace = Effect.fnUntraced(function* (kit: Kit, [leaf, steps, interrupts]: Program) {
  const log: Array<unknown> = []
  const waiting: Array<() => void> = []
  const note = (what: unknown) => Effect.sync(() => void log.push(what))
  const ending = (exit: Exit.Exit<unknown, unknown>) => (Exit.isInterrupted(exit) ? "interrupted" : exit._tag)
  const innermost = {
    succeed: Effect.void,
    fail: Effect.fail("failed"),
    interrupt: Effect.interrupt,
    resume: kit.async((resume) => resume(note("resumed"))),
    wait: kit.async((resume) => (waiting.push(() => resume(note("woken"))), note("cancelled"))),
  }[leaf]
  const program = steps.reduce<Effect.Effect<unknown, unknown>>((inner, step) => {
    const seen = Effect.zipRight(Effect.checkInterruptible(note), inner)
    return {
      uninterruptible: kit.uninterruptible(seen),
      mask: kit.uninterruptibleMask(() => seen),
      restore: kit.uninterruptibleMask((restore) => restore(seen)),
      onExit: kit.onExit(seen, (exit) => Effect.checkInterruptible((is) => note([is, ending(exit)]))),
      twice: Effect.zipRight(seen, seen),
    }[step]
  }, innermost)
  const fiber = yield* Effect.fork(program)
  const settle = Effect.repeatN(Effect.yieldNow(), 3)
  yield* Effect.zipRight(settle, interrupts ? Fiber.interruptFork(fiber) : Effect.void)
  while ((yield* settle, fiber.unsafePoll() === null)) waiting.shift()?.()
  return [...log, ending(yield* fiber.await)]
})

const programs = fc.tuple(
  fc.constantFrom(...leaves),
  fc.array(fc.constantFrom(...wrappers), { maxLength: 5 }),
  fc.boolean(),
)
type Program = typeof programs extends fc.Arbitrary<infer A> ? A : never

it.effect("each behaves as Effect's own does, also when it is interrupted or run again", () =>
  Effect.gen(function* () {
    for (const program of fc.sample(programs, { seed: 1, numRuns: 400 })) {
      expect(yield* trace(Fleeting, program), JSON.stringify(program)).toEqual(yield* trace(Effect, program))
    }
  }),
)
