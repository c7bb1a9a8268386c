import { cache } from "./cache/row.js"
import { http } from "./http/row.js"
import { pipeline } from "./pipeline/row.js"
import { service } from "./service/row.js"
import { sql } from "./sql/row.js"
import { write } from "./write/row.js"

/** Each row has the servers that it `needs`, its `contestants` with Varve first, its `cases`, and maybe a `fill`. */
export const rows = [http, pipeline, sql, cache, write, service]
