const assert = require('node:assert/strict')
const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { timed } = require('../harness/stopwatch.js')
const { openOurs } = require('../sides/ours.js')
const { administrator, createGroups, groupId, sendAll, userId } = require('../workload/groups.js')

const title = 'adding a group of 20 to a regroup of 10,000 members, and to one of 100'

const newcomers = 20

async function* measure({ size, contest }) {
  for (const [state, hasCall, counts] of [
    ['no call', false, [2, 2]],
    ['in a call', true, [2, 2]],
    ['in a call, more groups', true, [20, 5]],
  ]) {
    const contestants = [size(10_000, 400), 100].map((members, side) => ({
      name: `${counted(members)} members in ${counts[side]} groups, ${state}`,
      start: grow,
      options: { members, groups: counts[side], hasCall, turns: size(100, 2) },
    }))
    const [large, small] = figuresOf(await contest(contestants, 9), 'microseconds', 'µs')
    const name = `Adding at 100 times the size, ${state}`
    yield [large, small, ratio(name, large, small, { atMost: 2 })]
  }
}

/** In memory, from `send` until every message is delivered and recorded. The removal is not timed. */
async function grow({ members, groups, hasCall, turns }) {
  const told = { RegroupNotify: 0, CallInvitation: 0 }
  const deliver = async ({ type, to, users }) => {
    if (to === 'members' && type in told) told[type] += users.length
  }
  const system = await openOurs({ deliver })
  const [by, group] = [administrator, 'sip:incident@fire.example']
  await createGroups(system, { groups, crew: members / groups })
  await createGroups(system, { groups: 1, crew: newcomers, first: groups })
  const send = (command) => sendAll(system, [command], 1)
  const constituents = Array.from({ length: groups }, (_, n) => groupId(n))
  await send({ type: 'RequestRegroup', by, temporaryGroup: group, groups: constituents })
  if (hasCall) {
    const [caller, ...others] = Array.from({ length: members }, (_, n) =>
      userId(n % groups, Math.floor(n / groups)),
    )
    await send({ type: 'StartCall', by: caller, group })
    await sendAll(system, others.map((user) => ({ type: 'JoinCall', by: user, group })).values())
  }
  const amend = (field) => send({ type: 'AmendRegroup', by, group, [field]: [groupId(groups)] })
  return {
    async round() {
      let seconds = 0
      for (let turn = 0; turn < turns; turn++) {
        Object.assign(told, { RegroupNotify: 0, CallInvitation: 0 })
        seconds += (await timed(() => amend('add'))).seconds
        assert.deepEqual(told, {
          RegroupNotify: newcomers,
          CallInvitation: hasCall ? newcomers : 0,
        })
        await amend('remove')
      }
      return { microseconds: (1e6 * seconds) / turns }
    },
    close: () => system.close(),
  }
}

module.exports = { grow, measure, title }
