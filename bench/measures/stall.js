const { monitorEventLoopDelay } = require('node:perf_hooks')
const { setTimeout: sleep } = require('node:timers/promises')
const { counted, figure } = require('../harness/figures.js')
const { timed } = require('../harness/stopwatch.js')
const { openSide } = require('../sides/mixed.js')
const { openOurs } = require('../sides/ours.js')
const { createGroup, createGroups, sendAll } = require('../workload/groups.js')

const title = 'the longest event-loop stall, on SQLite'

async function* measure({ size, newFile, once }) {
  const groups = size(10_000, 128)
  const watch = (start, options) => once(start, { groups, path: newFile(), ...options })
  for (const clients of [64, size(512, 32)]) {
    const { p99, longest } = await watch(duringLoad, { clients, seconds: size(10, 0.05) })
    yield [
      figure(`${clients} in flight: p99`, 'ms', [p99]),
      figure(`${clients} in flight: longest`, 'ms', [longest]),
    ]
  }
  const members = size(20_000, 200)
  const creation = await watch(duringCreation, { members })
  yield [figure(`creating a group of ${counted(members)}: longest`, 'ms', [creation.longest])]

  for (const count of [groups, size(100_000, 800)]) {
    const { longest, seconds } = await watch(duringSnapshot, { groups: count })
    yield [
      figure(`a snapshot of ${counted(count)} groups: longest`, 'ms', [longest]),
      figure(`a snapshot of ${counted(count)} groups: from start to end`, 's', [seconds]),
    ]
  }
}

async function duringLoad({ seconds, ...options }) {
  const { system, incidents } = await openSide(options)
  const until = performance.now() + 1000 * seconds
  const stalls = await stallsIn(() => incidents.runWhile(system, () => performance.now() < until))
  await system.close()
  return stalls
}

async function duringCreation({ path, members }) {
  const system = await openOurs({ path, deliver() {} })
  const creation = createGroup(0, members)
  const stalls = await stallsIn(() => sendAll(system, [creation], 1))
  await system.close()
  return stalls
}

/** A system that closes takes a snapshot, and prunes the one before, as it does when it runs. */
async function duringSnapshot({ path, groups }) {
  const system = await openOurs({ path, deliver() {} })
  await createGroups(system, { groups })
  return stallsIn(() => system.close())
}

async function stallsIn(work) {
  const delays = monitorEventLoopDelay({ resolution: 1 })
  delays.enable()
  await sleep(5)
  const { seconds } = await timed(work)
  await sleep(5)
  delays.disable()
  return { seconds, p99: delays.percentile(99) / 1e6, longest: delays.max / 1e6 }
}

module.exports = { duringCreation, duringLoad, duringSnapshot, measure, title }
