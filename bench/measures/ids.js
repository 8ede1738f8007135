const assert = require('node:assert/strict')
const { figure } = require('../harness/figures.js')
const { heapBytes } = require('../harness/stopwatch.js')
const { forgetfulStore, openOurs } = require('../sides/ours.js')
const { againstRelease } = require('../sides/ratios.js')
const { affiliation, createGroups, sendAll, usualCrew } = require('../workload/groups.js')

const title = 'heap for an hour of command IDs at 1,000 a second, beside release 1.0.0'

const anHour = 3_600_000

async function* measure({ size, coldContest, withRelease }) {
  const results = await coldContest(withRelease(weighIds, { ids: size(600_000, 2000) }), 1)
  yield [
    figure('each ID', 'bytes', [results['mc-regroup'][0].bytes]),
    ...againstRelease(results, 'Heap for an hour of IDs', 'megabytes', 'MB'),
  ]
}

/** The hour is scaled up from `ids`. That overstates ours, whose buckets are a fixed cost. */
async function weighIds({ ids, isRelease }) {
  const groups = 100
  const options = { store: forgetfulStore(), snapshotEvery: 0, deliver() {}, isRelease }
  const system = await openOurs(options)
  await createGroups(system, { groups })
  /** By way of JSON, as from a network, so that no two commands share a string. */
  function commandAt(index) {
    const type = Math.floor(index / groups) % 2 === 0 ? 'Affiliate' : 'Deaffiliate'
    const id = `7d444840-9dc0-4c1d-b245-${index.toString(16).padStart(12, '0')}`
    return JSON.parse(JSON.stringify({ ...affiliation(type, index % groups, usualCrew), id }))
  }
  function* every(step) {
    for (let index = 0; index < ids; index += step) yield commandAt(index)
  }
  const before = heapBytes()
  await sendAll(system, every(1))
  const bytes = (heapBytes() - before) / ids

  const head = system.head()
  await sendAll(system, every(97))
  assert.deepEqual(system.head(), head, 'A repeat must be answered, and have no effect.')
  await system.close()
  return { bytes, megabytes: (bytes * anHour) / 1e6 }
}

module.exports = { measure, title, weighIds }
