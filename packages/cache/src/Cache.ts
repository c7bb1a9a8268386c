import * as Context from "effect/Context"
import type { ConfigError } from "effect/ConfigError"
import * as Layer from "effect/Layer"
export class Cache extends Context.Tag("@varve/cache/Cache")<Cache, object>() {}
export const layerMemory: Layer.Layer<Cache> = Layer.succeed(Cache, {})
export const layerNone: Layer.Layer<Cache> = Layer.succeed(Cache, {})
export const layerConfig = (): Layer.Layer<Cache, ConfigError> => layerMemory
