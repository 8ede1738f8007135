// mc-regroup as a host would open it, with every default unless a benchmark says otherwise.
const { memoryStore } = require('../../dist/index.js')
const { systemClock } = require('../../dist/runtime/clock.js')
const { settings } = require('../workload/groups.js')
const { releaseDist } = require('./release.js')

/** On SQLite if there is a `path`, else in memory. */
async function openOurs({ path, store, isRelease, ...options }) {
  const dist = isRelease ? releaseDist : '../../dist'
  const { openSystem } = require(`${dist}/index.js`)
  const { sqliteStore } = require(`${dist}/adapters/sqlite/index.js`)
  return openSystem({
    ...settings,
    store: store ?? (path ? await sqliteStore(path) : memoryStore()),
    onError(error) {
      console.error(error)
      process.exit(1)
    },
    ...options,
  })
}

/**
 * A system whose commands each have an `id` and come a second apart by its clock, so that a few
 * minutes of running make weeks of history, nearly all of it past the repeat window.
 */
async function inLogTime(open) {
  let seconds = 0
  const start = Date.parse('2025-01-01T00:00:00Z')
  const now = () => start + 1000 * seconds
  const system = await open({ ...systemClock, now, elapsed: now })
  return { ...system, send: (command) => system.send({ ...command, id: `command-${seconds++}` }) }
}

/** Keeps nothing, so that the heap holds only the system's own state. */
function forgetfulStore() {
  let last = -1
  return {
    ...memoryStore(),
    async append(_stream, events) {
      last += events.length
      return 'written'
    },
    lastRevision: async () => last,
    async saveSnapshot(_stream, _revision, parts) {
      for await (const part of parts) void part
    },
  }
}

module.exports = { forgetfulStore, inLogTime, openOurs }
