import type { Access } from "../execution/Executor.js"

/** Comments, literals and quoted names, in one pass since each may contain the start of another. */
const opaque = /--[^\n]*|\/\*.*?\*\/|\be'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(?<![\w$])(\$(?:[a-z_]\w*)?\$).*?\1/gs

const locking = /\bfor\s+(?:no\s+key\s+update|update|key\s+share|share)\b/g
const writing = /\b(?:insert|update|delete|merge|into)\b/
const reading = /^[\s(]*(?:select|with|values|table|show|explain)\b/
const sessionOnly = /^\s*(?:set|reset|lock|notify|listen|unlisten|begin|start|savepoint|release)\b/
/** After one of these, a model's name may stand for another table, so the cache can't tell what the model writes. */
const redirecting =
  /\bset\s+(?:local\s+|session\s+)?(?:"?search_path|schema)\b|\bset_config\s*\((?!\s*'(?!search_path'))/i
/** A name and a bracket, but not the columns of a common table expression. */
const call = /((?:\bas\s+|\.\s*)?[\p{L}\d_$"]+)\s*\((?![^()]*\)\s*as\s*\([\s(]*(?:select|values|with|table)\b)/gu

const words = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/))

/** Keywords and types that a bracket may follow, and built-in functions that change nothing. */
const harmless = words(`select from where and or not in as on using join lateral exists any all some values over filter
  group by having when then else case union intersect except distinct between like ilike is limit offset row array cast
  materialized explain sets rollup cube numeric decimal varchar char varying timestamp timestamptz time count sum avg min
  max coalesce nullif greatest least abs round ceil floor trunc mod power sqrt lower upper length char_length trim btrim
  substring substr position left right replace concat concat_ws split_part format repeat md5 encode decode now extract
  date_trunc date_part to_char to_date to_timestamp age unnest generate_series cardinality array_length array_position
  array_agg string_agg bool_and bool_or json_agg jsonb_agg json_build_object jsonb_build_object json_build_array
  jsonb_build_array jsonb_array_elements jsonb_array_length jsonb_each jsonb_typeof to_json to_jsonb row_to_json rank
  dense_rank row_number lag lead percentile_cont percentile_disc to_tsvector to_tsquery plainto_tsquery
  websearch_to_tsquery ts_rank random version current_database current_setting to_regclass pg_typeof pg_backend_pid
  pg_is_in_recovery pg_sleep`)

/** Built-in functions that need a writer, but change no row. */
const writerOnly = /^(?:nextval|currval|setval|set_config|pg_notify|pg_(?:try_)?advisory_\w+)$/

const accessOfOne = (statement: string): Access => {
  if (sessionOnly.test(statement)) return "fresh"
  const unlocked = statement.replace(locking, " ")
  if (!reading.test(statement) || writing.test(unlocked)) return "write"
  const others = [...unlocked.matchAll(call)]
    .map(([, name]) => name!)
    .filter((name) => !harmless.has(name) && !/^as\s/.test(name))
  if (others.some((name) => !writerOnly.test(name))) return "write"
  return others.length > 0 || unlocked !== statement ? "fresh" : "read"
}

/** Where raw SQL may run. It errs on the safe side: a call of any function that it doesn't know may write. */
export const accessOf = (text: string): Access => {
  if (redirecting.test(text)) return "write"
  const code = text.toLowerCase().replace(opaque, (found) => (found.startsWith('"') ? '""' : " "))
  const accesses = code
    .split(";")
    .filter((statement) => statement.trim() !== "")
    .map(accessOfOne)
  return accesses.includes("write") ? "write" : accesses.includes("fresh") ? "fresh" : "read"
}
