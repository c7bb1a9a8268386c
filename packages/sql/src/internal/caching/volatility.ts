/** What makes a statement's answer change though no table has. Calls of the app's own functions can't be judged here. */
import type { Statement } from "../execution/Executor.js"

/** A time of day and a zone, or either, or nothing. Its parts are bounded, since a value may come from a request. */
const clock = String.raw`(?:[\s\d:.,+-]|[ap]m\b|at\b){0,32}(?:[a-z][a-z_/-]{0,31}[\s\d:.+-]{0,24})?`

/** PostgreSQL reads these as times, also after a time of day. */
const moment = String.raw`\s*(?:\d\d?:\d${clock})?(?:now|today|tomorrow|yesterday)\b`

const calls = String.raw`\b(?:now|age|timeofday|(?:clock|statement|transaction)_timestamp|random\w*|gen_random_\w+|uuid_generate_\w+|uuidv\d|(?:next|curr|last)val|txid_\w+|pg_\w+)\s*\(`
const keywords = String.raw`\b(?:current_(?:date|time|timestamp|user|role|schema|setting)|localtime(?:stamp)?|session_user|tablesample)\b`

/** As an element of an array's text, or a bound of a range's. */
const element = String.raw`[{[(,]"?${moment}${clock}["},\])]`

const inText = new RegExp(`${calls}|${keywords}|'${moment}|'(?=[{[(])[^']*?${element}`, "i")
const inValue = new RegExp(`^(?:${moment}${clock}$|(?=[{[(]).*?${element})`, "is")

/** Whether a statement uses the clock, chance or its session. Only a fragment can put those in its text. */
export const isVolatile = ({ text, values }: Statement, hasFragment: boolean): boolean =>
  (hasFragment && inText.test(text)) || values.some((value) => typeof value === "string" && inValue.test(value))
