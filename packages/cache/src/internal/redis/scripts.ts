/**
 * The Lua that runs in Redis. Each script takes a realm's prefix and one JSON argument. Under that prefix:
 *
 * - `e:<key>` is a hash with a field for each shape: `<header>\n<V or T><time>\n<body>`. A value (V) has the time when it
 *   expires, and a fill token (T) the time when it was left. The header is the generation and the tags' stamps.
 * - `t:<tag>` is a tag's stamp. Invalidation deletes it, and a missing one is replaced by one never used before.
 * - `registry` has its `id`, `run` and `born`, and for each node `n:<node>` (when it lapses) and `w:<node>` (its note).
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
local stamps, issued = {}, 0
local function extend(key, millis)
  if redis.call('pttl', key) < millis then redis.call('pexpire', key, whole(millis)) end
end
local function headerOf(tags, issues)
  local header = args.generation
  for _, tag in ipairs(tags) do
    local stamp = stamps[tag] or redis.call('get', prefix .. 't:' .. tag)
    if not stamp then
      if not issues then return nil end
      issued = issued + 1
      stamp = args.nonce .. issued
      redis.call('set', prefix .. 't:' .. tag, stamp, 'px', tokenLife)
    end
    stamps[tag] = stamp
    header = header .. ' ' .. stamp
  end
  return header
end
-- Texts are arguments of their own, so that they aren't escaped and parsed again.
local function store(item)
  local key = prefix .. 'e:' .. item.key
  redis.call('hset', key, item.shape, headerOf(item.tags, true) .. '\\nV' .. whole(now + item.ttl) .. '\\n' .. ARGV[item.text])
  if redis.call('hlen', key) == 1 then redis.call('pexpire', key, whole(item.ttl)) else extend(key, item.ttl) end
  for _, tag in ipairs(item.tags) do extend(prefix .. 't:' .. tag, item.ttl) end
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

/** For each slot: a value and its time left, a token to fill with, `busy` for another's fresh token, or `none`. */
const read = `${prelude}${entries}
local answers = {}
for i, slot in ipairs(args.slots) do
  local key = prefix .. 'e:' .. slot.key
  local held = redis.call('hget', key, args.shape)
  local header = (held or args.claims) and headerOf(slot.tags, args.claims)
  local _, last, found, kind, time = string.find(held or '', '^([^\\n]*)\\n([VT])(%d+)\\n')
  if not found or found ~= header then kind = nil end
  if kind == 'V' and tonumber(time) > now and not args.replaces then
    answers[i] = { 'value', string.sub(held, last + 1), time - now }
  elseif not args.claims then
    answers[i] = { 'none' }
  elseif kind == 'T' then
    -- A token that was here before a load began is as good as its own, so a slow or dead loader holds nobody up.
    answers[i] = now - time < args.patience and { 'busy' } or { 'token', held }
  else
    local token = header .. '\\nT' .. whole(now) .. '\\n' .. args.nonce
    redis.call('hset', key, args.shape, token)
    extend(key, tokenLife)
    answers[i] = { 'token', token }
  end
end
return answers`

/** Replaces each token that is still there, and whose stamps still hold, with its value and seeds. */
const fill = `${prelude}${entries}
for _, fill in ipairs(args.fills) do
  local key = prefix .. 'e:' .. fill.key
  if redis.call('hget', key, args.shape) == fill.token then
    if #fill.items > 0 and headerOf(fill.tags, false) == string.match(fill.token, '^[^\\n]*') then
      for _, item in ipairs(fill.items) do store(item) end
    else
      redis.call('hdel', key, args.shape)
    end
  end
end`

/** Invalidates, stores, tells the nodes, and gives the time that the registry is still new for, then the nodes. */
const write = `${prelude}${entries}${registry}
local _, born = open()
-- A full Redis refuses only a script's first write, so this keeps values from being stored past its limit.
if #args.items > 0 then redis.call('hset', registry, 'run', args.run) end
invalidate(args.invalidation, args.node .. ' ' .. args.id)
for _, item in ipairs(args.items) do store(item) end
if args.repeatAfter then repeatLater(args.invalidation, args.repeatAfter, args.nonce) end
local nodes, fields = {}, redis.call('hgetall', registry)
for i = 1, #fields, 2 do
  local node = string.match(fields[i], '^n:(.*)')
  if node and node ~= args.node and tonumber(fields[i + 1]) >= now then nodes[#nodes + 1] = { node, fields[i + 1] - now + 1 } end
end
return { math.max(0, math.min(born + args.lease + 1 - now, args.lease + 1)), nodes }`

/** Registers a node, does what is due, and sends the echo last. */
const beat = `${prelude}${registry}
local id = open()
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

/** Each script by the name that it gets on the client. */
export const scripts: Record<`varve${"Read" | "Fill" | "Write" | "Beat" | "Note" | "Open" | "Leave"}`, string> = {
  varveRead: read,
  varveFill: fill,
  varveWrite: write,
  varveBeat: beat,
  varveNote: note,
  varveOpen: open,
  varveLeave: leave,
}
