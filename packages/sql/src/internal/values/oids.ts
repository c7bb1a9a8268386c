/** The OIDs of PostgreSQL's built-in types, which are the same on every server. */
export const Oid = {
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  oid: 26,
  json: 114,
  float4: 700,
  float8: 701,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  jsonb: 3802,
} as const

/** For each built-in array type, the type that its elements are read as. */
export const elementOids: ReadonlyMap<number, number> = new Map([
  [1000, Oid.bool],
  [1001, Oid.bytea],
  [1005, Oid.int2],
  [1007, Oid.int4],
  [1016, Oid.int8],
  [1028, Oid.oid],
  [199, Oid.json],
  [3807, Oid.jsonb],
  [1021, Oid.float4],
  [1022, Oid.float8],
  [1182, Oid.date],
  [1115, Oid.timestamp],
  [1185, Oid.timestamptz],
  // Of char, name, text, bpchar, varchar, cidr, macaddr, inet, time, timetz, interval, numeric and uuid.
  ...[1002, 1003, 1009, 1014, 1015, 651, 1040, 1041, 1183, 1270, 1187, 1231, 2951].map(
    (oid) => [oid, Oid.text] as const,
  ),
])

/** Whether a type is `json` or `jsonb`. */
export const isJson = (oid: number | undefined): boolean => oid === Oid.jsonb || oid === Oid.json

/** Whether a type is `timestamp` or `timestamptz`. */
export const isTimestamp = (oid: number): boolean => oid === Oid.timestamptz || oid === Oid.timestamp
