// SQLite files with the same live state, and histories of any length.
const { existsSync } = require('node:fs')
const { join } = require('node:path')
const { openOurs, inLogTime } = require('../sides/ours.js')
const { createGroups } = require('./groups.js')
const { Incidents } = require('./incidents.js')

/** Makes the file once in a run, whichever benchmark asks first. */
async function historyOf(events, { folder, size, once }) {
  const path = join(folder, `history-${events}.db`)
  if (!existsSync(path)) await once(writeHistory, { path, events, groups: size(1000, 128) })
  return path
}

async function writeHistory({ path, store, events, groups }) {
  const incidents = new Incidents({ groups, clients: 64 })
  const system = await inLogTime((clock) =>
    openOurs({ path, store, clock, deliver: incidents.deliver }),
  )
  await createGroups(system, { groups })
  while (system.head().revision + 1 < events) await incidents.run(system, 1)
  await system.close()
}

module.exports = { historyOf, writeHistory }
