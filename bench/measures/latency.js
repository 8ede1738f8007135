const assert = require('node:assert/strict')
const { setTimeout: sleep } = require('node:timers/promises')
const { figure, quantile, ratio } = require('../harness/figures.js')
const { openOurs } = require('../sides/ours.js')
const { administrator, createGroups, groupId } = require('../workload/groups.js')
const { Incidents } = require('../workload/incidents.js')

const title = 'from request to the last notify handed over, for 20 groups of 500, on SQLite'

async function* measure({ size, newFile, once }) {
  const options = { groups: size(10_000, 128), crew: size(500, 5), requests: size(300, 3) }
  const times = await once(regroupMany, { ...options, path: newFile() })
  const figures = Object.entries(times).map(([load, all]) => [
    figure(`${load}: p50`, 'ms', [quantile(all, 0.5)]),
    figure(`${load}: p99`, 'ms', [quantile(all, 0.99)]),
    figure(`${load}: longest of ${all.length}`, 'ms', [Math.max(...all)]),
  ])
  const [[idle], [loaded]] = figures
  yield [
    ...figures.flat(),
    ratio('Request to last notify, loaded over idle', loaded, idle, { atMost: 2 }),
  ]
}

const constituents = 20
const temporaryGroup = 'sip:major-incident@fire.example'

async function regroupMany({ path, groups, crew, requests }) {
  const incidents = new Incidents({ groups, clients: 64 })
  let onNotify
  function deliver(message) {
    if (message.temporaryGroup !== temporaryGroup) incidents.deliver(message)
    else if (message.type === 'RegroupNotify' && message.users) onNotify(message.users.length)
  }
  const system = await openOurs({ path, deliver })
  await createGroups(system, { groups })
  await createGroups(system, { groups: constituents, crew, first: groups })
  const request = {
    type: 'RequestRegroup',
    by: administrator,
    groups: Array.from({ length: constituents }, (_, index) => groupId(groups + index)),
    temporaryGroup,
    template: { name: 'Major incident', services: { mcptt: { priority: 255 } } },
    groupMasterKeyId: 'ffffffff',
  }

  async function timeOne() {
    let untold = constituents * crew
    const allTold = new Promise((resolve) => {
      onNotify = (users) => (untold -= users) === 0 && resolve(performance.now())
    })
    // The time counts from when the request was due, so a wait for a busy event loop is part of it.
    const due = performance.now() + 10
    await sleep(10)
    const start = Math.min(due, performance.now())
    assert.equal((await system.send(request)).outcome, 'accepted')
    const ms = (await allTold) - start
    await system.send({ type: 'RequestTeardown', by: administrator, group: temporaryGroup })
    await new Promise(setImmediate) // The teardown's notifies are recorded before the next request.
    return ms
  }
  async function timeAll() {
    const times = []
    while (times.length < requests) times.push(await timeOne())
    return times
  }

  const idle = await timeAll()
  let isOver = false
  const load = incidents.runWhile(system, () => !isOver)
  const loaded = await timeAll()
  isOver = true
  await load
  await system.close()
  return { idle, 'with 64 other commands in flight': loaded }
}

module.exports = { measure, regroupMany, title }
