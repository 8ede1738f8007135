const { whileProfiling } = require('./profile.js')

function seconds() {
  if (!process.env.BENCH_CPU) return performance.now() / 1e3
  const { user, system } = process.cpuUsage()
  return (user + system) / 1e6
}

/** Only what runs in here is timed and profiled. */
function timed(work) {
  return whileProfiling(async () => {
    const start = seconds()
    const result = await work()
    return { result, seconds: seconds() - start }
  })
}

function heapBytes() {
  globalThis.gc()
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

/** The most resident memory that this process has had. */
function peakBytes() {
  return 1024 * process.resourceUsage().maxRSS
}

module.exports = { heapBytes, peakBytes, seconds, timed }
