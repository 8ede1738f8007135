const assert = require('node:assert/strict')
const { existsSync, readFileSync } = require('node:fs')
const { setTimeout: sleep } = require('node:timers/promises')
const { figure, quantile, ratio } = require('../harness/figures.js')
const { openOurs } = require('../sides/ours.js')
const { administrator } = require('../workload/groups.js')

const title = 'an emergency in another group while 10,000 radios affiliate during a call, on SQLite'

async function* measure({ size, newFile, once }) {
  const options = { radios: size(10_000, 600), rounds: size(5, 1), idleRuns: size(200, 4) }
  const { idle, loaded, storms } = await once(stormMany, { ...options, path: newFile() })
  const limit = figure('allowed: 5 times idle, or 50 ms', 'ms', [
    Math.max(50, 5 * quantile(idle, 0.5)),
  ])
  const tail = figure('in a storm: p99', 'ms', [quantile(loaded, 0.99)])
  yield [
    figure('idle: p50', 'ms', [quantile(idle, 0.5)]),
    figure('in a storm: p50', 'ms', [quantile(loaded, 0.5)]),
    tail,
    figure(`in a storm: longest of ${loaded.length}`, 'ms', [Math.max(...loaded)]),
    figure('a whole storm', 'ms', storms),
    ratio('an emergency in a storm, over the time allowed', tail, limit, { atMost: 1 }),
  ]
}

/** With --cpu, on Linux, it stands still while this thread waits for a core. */
function now() {
  const file = '/proc/thread-self/schedstat'
  const leavesOutWaits = process.env.BENCH_CPU && existsSync(file)
  return performance.now() - (leavesOutWaits ? readFileSync(file, 'utf8').split(' ')[1] / 1e6 : 0)
}

const uri = (name) => `sip:${name}@fire.example`

async function stormMany({ path, radios, rounds, idleRuns }) {
  const system = await openOurs({ path, deliver() {} })
  const send = async (type, by, group, fields) =>
    assert.equal((await system.send({ type, by, group, ...fields })).outcome, 'accepted')
  async function crewOf(group, users) {
    const members = users.map((user) => ({ user }))
    const configuration = { name: group, services: { mcptt: {} } }
    await send('CreateGroup', administrator, group, { members, configuration })
    await send('Affiliate', users[0], group)
  }
  const [crew, caller] = [uri('crew'), uri('caller')]
  await crewOf(crew, [caller])

  // The time counts from when the command was due, so a wait for a busy event loop is part of it.
  async function timeOne() {
    const due = now() + 5
    await sleep(5)
    const start = Math.min(due, now())
    await send('SetGroupStatus', caller, crew, { status: 'emergency' })
    const ms = now() - start
    await send('SetGroupStatus', caller, crew, { status: 'normal' })
    return ms
  }

  const [idle, loaded, storms] = [[], [], []]
  while (idle.length < idleRuns) idle.push(await timeOne())
  for (let round = 0; round < rounds; round++) {
    const group = uri(`city-${round}`)
    const users = Array.from({ length: radios }, (_, n) => uri(`radio-${round}-${n}`))
    await crewOf(group, [caller, ...users])
    await send('StartCall', caller, group)
    await system.idle()
    const start = now()
    const storm = Promise.all(users.map((user) => send('Affiliate', user, group)))
    void storm.then(() => storms.push(now() - start))
    while (storms.length === round) loaded.push(await timeOne())
    await system.idle()
  }
  await system.close()
  return { idle, loaded, storms }
}

module.exports = { measure, stormMany, title }
