-- All that the lab's daemon asks of redis (lab/swss/redis.ts). ARGV has a request's name and its JSON.
local requests = {}

local function hash_at(key)
  local words, hash = redis.call('HGETALL', key), {}
  for index = 1, #words, 2 do hash[words[index]] = words[index + 1] end
  return hash
end

-- Gives the hashes whose keys match.
function requests.read(request)
  local hashes = {}
  for _, key in ipairs(redis.call('KEYS', request.glob)) do
    if redis.call('TYPE', key).ok == 'hash' then hashes[key] = hash_at(key) end
  end
  return hashes
end

-- Changes only the fields that differ, since a daemon acts on every write and takes a deletion for the end of a row.
function requests.write(request)
  for _, row in ipairs(request.rows) do
    local key, wanted, changed = row[1], row[2], {}
    local found = hash_at(key)
    for field, value in pairs(wanted) do
      if found[field] ~= value then table.insert(changed, field); table.insert(changed, value) end
    end
    if #changed > 0 then redis.call('HSET', key, unpack(changed)) end
    if next(wanted) == nil then redis.call('DEL', key) end
    for field in pairs(found) do
      if wanted[field] == nil then redis.call('HDEL', key, field) end
    end
  end
  return {}
end

function requests.flush()
  redis.call('FLUSHDB')
  return {}
end

-- Moves what the daemons have queued for orchagent into APPL_DB's own rows. Gives whether each was deleted on the way.
function requests.take(request)
  local taken = {}
  for _, name in ipairs(request.tables) do
    for _, key in ipairs(redis.call('SMEMBERS', name .. '_KEY_SET')) do
      local row = name .. ':' .. key
      taken[row] = redis.call('SREM', name .. '_DEL_SET', key) == 1
      if taken[row] then redis.call('DEL', row) end
      for field, value in pairs(hash_at('_' .. row)) do redis.call('HSET', row, field, value) end
      redis.call('DEL', '_' .. row)
    end
    redis.call('DEL', name .. '_KEY_SET')
  end
  return taken
end

local request = cjson.decode(ARGV[2])
redis.call('SELECT', request.database)
return cjson.encode(requests[ARGV[1]](request))
