/** Whether the app runs in development, in a test or in production. */
import * as Config from "effect/Config"

/** What the app is running for. */
export type Mode = "dev" | "test" | "prod"

/** Reads `NODE_ENV`: `production` is `"prod"`, `test` is `"test"`, and anything else is `"dev"`. */
export const config: Config.Config<Mode> = Config.string("NODE_ENV").pipe(
  Config.withDefault("development"),
  Config.map((name) => (name === "production" ? "prod" : name === "test" ? "test" : "dev")),
)
