import { NodeRuntime } from "@effect/platform-node"
import { hasRedis } from "@varve/test-support/redis"
import { Cause, Console, Data, Effect, Exit } from "effect"
import { parseArgs, type ParseArgsConfig } from "node:util"

/** The program can't run as it was asked to. */
export class BadUsage extends Data.TaggedError("BadUsage")<{ readonly message: string }> {}

/** The values of the flags on the command line. */
export const flags = <const O extends NonNullable<ParseArgsConfig["options"]>>(
  options: O,
): Effect.Effect<ReturnType<typeof parseArgs<{ options: O }>>["values"], BadUsage> =>
  Effect.try({
    try: () => parseArgs({ options }).values,
    catch: (error) => new BadUsage({ message: (error as Error).message }),
  })

/** A flag's value, as a whole number. */
export const wholeNumber = (flag: string, text: string, least: number): Effect.Effect<number, BadUsage> =>
  /^\d{1,15}$/.test(text) && Number(text) >= least
    ? Effect.succeed(Number(text))
    : new BadUsage({ message: `--${flag} takes a whole number from ${least} up, not "${text}".` })

/** Runs a program that says whether it passed. The exit code is 0 if it did, 2 for bad usage, and otherwise 1. */
export const main = (usage: string, program: Effect.Effect<boolean, BadUsage>): void => {
  const checked = hasRedis ? program : new BadUsage({ message: "This needs redis-server on the PATH." })
  const help = Effect.as(Console.log(usage), true)
  Effect.map(process.argv.includes("--help") ? help : checked, (hasPassed) => (hasPassed ? 0 : 1)).pipe(
    Effect.catchTag("BadUsage", ({ message }) => Effect.as(Console.error(`${message}\n\n${usage}`), 2)),
    NodeRuntime.runMain({
      teardown: (exit) => {
        const code = Exit.isSuccess(exit) ? Number(exit.value) : Cause.isInterruptedOnly(exit.cause) ? 130 : 1
        process.stdout.write("", () => process.exit(code))
      },
    }),
  )
}
