import pg from "pg"

// Ids are bigints, and Varve gives them as numbers.
pg.types.setTypeParser(pg.types.builtins.INT8, Number)

/** A peer's pool: of Varve's default size, and kept open through the other contestants' rounds. */
export const poolOf = (connectionString) => new pg.Pool({ connectionString, max: 10, idleTimeoutMillis: 0 })
