// The Lua that wrk runs.
import type { Load } from './tool.js'
import { wireText } from './wire.js'

/** wrk pipelines when `request` gives several requests in one string. */
function batches({ port, requests, pipelining }: Load): string {
  const texts = requests.map((request) => wireText(request, port))
  const literals = Array.from({ length: Math.ceil(texts.length / pipelining) }, (_, batch) => {
    const textAt = (_: unknown, at: number): string =>
      texts[(batch * pipelining + at) % texts.length]!
    // The JSON form of an ASCII string is a Lua string too.
    return JSON.stringify(Array.from({ length: pipelining }, textAt).join(''))
  })
  return `
local batches = { ${literals.join(',\n')} }
local index = 0
local function nextBatch()
  index = index % #batches + 1
  return batches[index]
end`
}

/** An ordinary run. wrk's own summary rounds its figures. */
export function latencyScript(load: Load): string {
  return `${batches(load)}
request = nextBatch
function done(summary, latency)
  print(string.format("p99 %d", latency:percentile(99)))
end
`
}

/**
 * Takes turns as `sessionOf` asks, by blocking wrk's one thread on stdin between them. Reports go
 * straight to the descriptor, past wrk's own text, which stays in its buffer until the end.
 */
export function turnScript(load: Load): string {
  return `${batches(load)}
local ffi = require("ffi")
ffi.cdef[[
  typedef struct { long seconds, nanoseconds; } Time;
  int clock_gettime(int clock, Time *time);
  long write(int descriptor, const char *bytes, size_t length);
  int getpid(void);
  int kill(int process, int signal);
]]
local MONOTONIC, SIGINT = ffi.os == "Linux" and 1 or 6, 2
local time = ffi.new("Time")
local function now()
  ffi.C.clock_gettime(MONOTONIC, time)
  return tonumber(time.seconds) + tonumber(time.nanoseconds) / 1e9
end
local function report(format, ...)
  local line = string.format(format, ...) .. "\\n"
  ffi.C.write(1, line, #line)
end

local began, cpuBefore
local deadline, sent = 0, 0
local function nextTurn()
  if began then
    report('{"requests":%d,"seconds":%f,"cpuSeconds":%f}',
      sent * ${load.pipelining}, now() - began, os.clock() - cpuBefore)
  end
  local seconds = tonumber(io.read() or 0)
  if seconds == 0 then
    seconds = math.huge
    ffi.C.kill(ffi.C.getpid(), SIGINT)
  end
  began, cpuBefore, sent = now(), os.clock(), 0
  deadline = began + seconds
end

-- wrk asks for one request before it starts, to count the requests in it.
local isStarted = false
function request()
  if isStarted and now() >= deadline then nextTurn() end
  isStarted = true
  sent = sent + 1
  return nextBatch()
end

-- What wrk calls time-outs are the replies that waited through a rest.
function done(summary)
  local errors = summary.errors
  report('{"badStatuses":%d,"errors":%d}', errors.status, errors.connect + errors.read + errors.write)
end
`
}
