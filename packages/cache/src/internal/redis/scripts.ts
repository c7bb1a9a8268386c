/**
 * The Lua that runs in Redis. Each script takes a realm's prefix and one JSON argument. Under that prefix:
 *
 * - `e:<key>` is a hash with a field for each shape: `<header>\n<V or T><time>\n<body>`. A value (V) has the time when it
 *   expires, and a fill token (T) the time when it was left. The header is the generation and the tags' stamps.
 * - `t:<tag>` is a tag's stamp. Invalidation deletes it, and a missing one is replaced by one never used before.
 * - `registry` has its `id`, `run`, `promotion` and `born`, and for each node `n:<node>` (when it lapses) and `w:<node>`
 *   (its note).
 * - `later` holds the invalidations to repeat, by when they are due.
 *
 * Releases that run side by side must agree on this layout, so a change to it needs a new `format`.
 */

/** Part of every key, and of the cache's identity. */
export const format = "v1"

const prelude = `
local prefix, args = ARGV[1], cjson.decode(ARGV[2])
local clock = redis.call('time')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local function whole(number) return string.format('%.0f', number) end
`

const entries = `
local tokenLife = 60000
local stamps, issued, lives = {}, 0, {}
local function extend(key, millis)
  if redis.call('pttl', key) < millis then redis.call('pexpire', key, whole(millis)) end
end
local function headerOf(generation, tags, issues)
  local header = generation
  for _, tag in ipairs(tags) do
    local stamp = stamps[tag] or redis.call('get', prefix .. 't:' .. tag)
    if not stamp then
      if not issues then return nil end
      issued = issued + 1
      stamp = args.nonce .. issued
      if redis.pcall('set', prefix .. 't:' .. tag, stamp, 'px', tokenLife).err then return nil end
    end
    stamps[tag] = stamp
    header = header .. ' ' .. stamp
  end
  return header
end
-- Texts are arguments of their own, so that they aren't escaped and parsed again.
local function store(generation, item)
  local key = prefix .. 'e:' .. item.key
  redis.call('hset', key, item.shape, headerOf(generation, item.tags, true) .. '\\nV' .. whole(now + item.ttl) .. '\\n' .. ARGV[item.text])
  if redis.call('hlen', key) == 1 then redis.call('pexpire', key, whole(item.ttl)) else extend(key, item.ttl) end
  for _, tag in ipairs(item.tags) do lives[tag] = math.max(lives[tag] or 0, item.ttl) end
end
local function keepStamps()
  for tag, millis in pairs(lives) do extend(prefix .. 't:' .. tag, millis) end
end
`

const registry = `
local registry = prefix .. 'registry'
local function open()
  local found = redis.call('hmget', registry, 'id', 'run', 'born')
  if found[2] == args.run then return found[1], tonumber(found[3]) end
  if found[2] then redis.call('del', registry) end
  redis.call('hset', registry, 'id', args.nonce, 'run', args.run, 'born', whole(now))
  return args.nonce, now
end
local function invalidate(json, sender)
  local invalidation = cjson.decode(json)
  for _, key in ipairs(invalidation.keys) do redis.call('del', prefix .. 'e:' .. key) end
  for _, tag in ipairs(invalidation.tags) do redis.call('del', prefix .. 't:' .. tag) end
  redis.call('publish', args.channel, 'I ' .. sender .. ' ' .. json)
end
local function repeatLater(json, delay, id)
  redis.call('zadd', prefix .. 'later', whole(now + delay), id .. ' ' .. json)
end
`

/** For each key: a value's time left and its text, a token to fill with, `busy` for another's fresh token, or `none`. */
const read = `${prelude}${entries}
local function answer(group, key, header)
  local held, kind, time, last = header and redis.call('hget', key, group.shape)
  if held and string.sub(held, 1, #header) == header then
    last, kind, time = select(2, string.find(held, '^\\n([VT])(%d+)\\n', #header + 1))
  end
  if kind == 'V' and tonumber(time) > now and not group.replaces then return { time - now, string.sub(held, last + 1) } end
  if not (header and group.claims) then return { 'none' } end
  -- A token that was here before a load began is as good as its own, so a slow or dead loader holds nobody up.
  if kind == 'T' then return now - time < args.patience and { 'busy' } or { 'token', held } end
  issued = issued + 1
  local token = header .. '\\nT' .. whole(now) .. '\\n' .. args.nonce .. issued
  -- A full Redis refuses the token, and must still answer for the other keys.
  if type(redis.pcall('hset', key, group.shape, token)) == 'table' then return { 'none' } end
  extend(key, tokenLife)
  return { 'token', token }
end
local answers = {}
for _, group in ipairs(args.groups) do
  local header = headerOf(group.generation, group.tags, group.claims)
  for _, key in ipairs(group.keys) do answers[#answers + 1] = answer(group, prefix .. 'e:' .. key, header) end
end
return answers`

/** Replaces each token that is still there, and whose stamps still hold, with its value and seeds. */
const fill = `${prelude}${entries}
for _, fill in ipairs(args.fills) do
  local key = prefix .. 'e:' .. fill.key
  if redis.call('hget', key, fill.shape) == fill.token then
    if #fill.items > 0 and headerOf(fill.generation, fill.tags, false) == string.match(fill.token, '^[^\\n]*') then
      for _, item in ipairs(fill.items) do store(fill.generation, item) end
    else
      redis.call('hdel', key, fill.shape)
    end
  end
end
keepStamps()`

/** Invalidates, tells the nodes, stores, and gives the time that the registry is still new for, then the nodes. */
const write = `${prelude}${entries}${registry}
local _, born = open()
-- A full Redis refuses only a script's first write, so this keeps values from being stored past its limit.
if #args.items > 0 then redis.call('hset', registry, 'run', args.run) end
for i, write in ipairs(args.writes) do
  local invalidation = ARGV[write.invalidation]
  invalidate(invalidation, args.node .. ' ' .. write.id)
  if write.repeatAfter then repeatLater(invalidation, write.repeatAfter, args.nonce .. i) end
end
for _, item in ipairs(args.items) do store(args.generation, item) end
keepStamps()
local nodes, fields = {}, redis.call('hgetall', registry)
for i = 1, #fields, 2 do
  local node = string.match(fields[i], '^n:(.*)')
  if node and node ~= args.node and tonumber(fields[i + 1]) >= now then nodes[#nodes + 1] = { node, fields[i + 1] - now + 1 } end
end
return { math.max(0, math.min(born + args.lease + 1 - now, args.lease + 1)), nodes }`

/** Registers a node, does what is due, and sends the echo last. */
const beat = `${prelude}${registry}
-- A server that has been a replica keeps its run_id, but may have been given back entries that it had deleted.
local promotion = string.match(redis.call('info', 'replication'), 'master_replid2:(%w+)') or ''
local noted = redis.call('hget', registry, 'promotion')
if noted and noted ~= promotion then redis.call('del', registry) end
local id = open()
if noted ~= promotion then redis.call('hset', registry, 'promotion', promotion) end
if args.registers then redis.call('hset', registry, 'n:' .. args.node, whole(now + args.lease)) end
if args.vouchesFor == id then redis.call('hset', registry, 'born', 0) end
if args.discards then
  id = args.nonce
  redis.call('hset', registry, 'id', id)
end
local fields = redis.call('hgetall', registry)
for i = 1, #fields, 2 do
  local kind, node = string.match(fields[i], '^([nw]):(.*)')
  if kind == 'n' and tonumber(fields[i + 1]) < now then
    redis.call('hdel', registry, fields[i])
  elseif kind == 'w' then
    local expiry, json = string.match(fields[i + 1], '^(%d+) (.*)')
    if math.max(tonumber(expiry), tonumber(redis.call('hget', registry, 'n:' .. node) or 0)) < now then
      redis.call('hdel', registry, fields[i])
      invalidate(json, ' 0')
      -- Its COMMIT may still be on the way.
      repeatLater(json, 3 * args.lease, args.nonce .. i)
    end
  end
end
for _, due in ipairs(redis.call('zrangebyscore', prefix .. 'later', '-inf', whole(now), 'limit', 0, 5000)) do
  redis.call('zrem', prefix .. 'later', due)
  invalidate(string.match(due, '^%S+ (.*)'), ' 0')
end
redis.call('publish', args.channel .. ':' .. args.node, 'E  ' .. args.id .. ' ')
return { id, string.match(redis.call('info', 'stats'), 'evicted_keys:(%d+)') or '' }`

const note = `${prelude}${registry}
open()
redis.call('hset', registry, 'w:' .. args.node, whole(now + args.lease) .. ' ' .. args.invalidation)`

const open = `${prelude}${registry}
return (open())`

const leave = `${prelude}${registry}
redis.call('hdel', registry, 'n:' .. args.node, 'w:' .. args.node)`

/** The name that a script gets on the client. */
export type Script = `varve${"Read" | "Fill" | "Write" | "Beat" | "Note" | "Open" | "Leave"}`

/** Each script's Lua. */
export const scripts: Record<Script, string> = {
  varveRead: read,
  varveFill: fill,
  varveWrite: write,
  varveBeat: beat,
  varveNote: note,
  varveOpen: open,
  varveLeave: leave,
}
