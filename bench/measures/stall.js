const assert = require('node:assert/strict')
const { monitorEventLoopDelay } = require('node:perf_hooks')
const { setTimeout: sleep } = require('node:timers/promises')
const { counted, figure } = require('../harness/figures.js')
const { openSide } = require('../sides/mixed.js')
const { createGroup } = require('../workload/groups.js')

const title = 'the longest event-loop stall, on SQLite'

async function* measure({ size, newFile, once }) {
  const options = { groups: size(10_000, 128), seconds: size(10, 0.05) }
  const members = size(20_000, 200)
  const stalls = (more) => once(watchLoop, { ...options, path: newFile(), ...more })
  for (const clients of [64, size(512, 32)]) {
    const { p99, longest } = await stalls({ clients })
    yield [
      figure(`${clients} in flight: p99`, 'ms', [p99]),
      figure(`${clients} in flight: longest`, 'ms', [longest]),
    ]
  }
  const { longest } = await stalls({ clients: 1, members })
  yield [figure(`creating a group of ${counted(members)}: longest`, 'ms', [longest])]
}

/** During the mixed workload and its snapshots, or with `members`, while one group is created. */
async function watchLoop({ seconds, members, ...options }) {
  const { system, incidents } = await openSide(options)
  const creation = members && createGroup(options.groups, members)
  const delays = monitorEventLoopDelay({ resolution: 1 })
  delays.enable()
  await sleep(5)
  const until = performance.now() + 1000 * seconds
  if (creation) assert.equal((await system.send(creation)).outcome, 'accepted')
  else await incidents.runWhile(system, () => performance.now() < until)
  await system.idle()
  await sleep(5)
  delays.disable()
  await system.close()
  return { p99: delays.percentile(99) / 1e6, longest: delays.max / 1e6 }
}

module.exports = { measure, title, watchLoop }
