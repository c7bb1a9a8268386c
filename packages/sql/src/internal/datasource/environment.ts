import * as Config from "effect/Config"
import type { Settings } from "./options.js"

/** Some settings, with what the environment overrides. Each variable's name starts with `prefix`. */
export const overridden = <S extends Settings>(prefix: string, settings: S): Config.Config<S> =>
  Config.duration(`${prefix}_SLOW_QUERY_THRESHOLD`).pipe(
    Config.map((slowQueryThreshold): S => ({ ...settings, slowQueryThreshold })),
    Config.withDefault(settings),
  )
