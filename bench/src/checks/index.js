import { bulk, stream } from "./growth.js"
import { invalidation } from "./invalidation.js"
import { quickstart } from "./quickstart.js"

/** Checks have no peer. Each gives findings: `{ name, value, limit, unit, detail }`, met if the value is within the limit. */
export const checks = [quickstart, bulk, stream, invalidation]
