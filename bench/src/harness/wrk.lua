-- Cycles through the requests of a file, which form feeds separate, and ends with one line of JSON.
local requests, sent = {}, 0

function init(args)
  for text in assert(io.open(args[1], "rb")):read("*a"):gmatch("[^\f]+") do
    requests[#requests + 1] = text
  end
end

function request()
  sent = sent % #requests + 1
  return requests[sent]
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"operations":%d,"seconds":%f,"p99":%d,"failures":%d}',
    summary.requests,
    summary.duration / 1e6,
    latency:percentile(99),
    errors.connect + errors.read + errors.write + errors.status + errors.timeout
  ))
end
