/** What makes a statement's answer change though no table has. Calls of the app's own functions can't be judged here. */
import type { Statement } from "../execution/Executor.js"

/** PostgreSQL reads these as times. */
const moment = String.raw`\s*(?:now|today|tomorrow|yesterday)\b`

const calls = String.raw`\b(?:now|age|timeofday|(?:clock|statement|transaction)_timestamp|random\w*|gen_random_\w+|uuid_generate_\w+|uuidv\d|(?:next|curr|last)val|txid_\w+|pg_\w+)\s*\(`
const keywords = String.raw`\b(?:current_(?:date|time|timestamp|user|role|schema|setting)|localtime(?:stamp)?|session_user|tablesample)\b`

/** As an element of an array's text, or a bound of a range's. */
const element = String.raw`[{[(,]"?${moment}[\s\d:.+-]*["},\])]`

const inText = new RegExp(`${calls}|${keywords}|'${moment}|'(?=[{[(])[^']*?${element}`, "i")
const inValue = new RegExp(`^(?:${moment}[\\s\\d:.+-]*$|(?=[{[(]).*?${element})`, "is")

/** Whether a statement uses the clock, chance or its session. Only a fragment can put those in its text. */
export const isVolatile = ({ text, values }: Statement, hasFragment: boolean): boolean =>
  (hasFragment && inText.test(text)) || values.some((value) => typeof value === "string" && inValue.test(value))
