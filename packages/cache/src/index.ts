export * as Cache from "./Cache.js"
export * as CacheError from "./CacheError.js"
export * as CacheMetrics from "./CacheMetrics.js"
export * as NamedCache from "./NamedCache.js"
