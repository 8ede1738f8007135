const { figure } = require('../harness/figures.js')
const { heapBytes } = require('../harness/stopwatch.js')
const { forgetfulStore, openOurs } = require('../sides/ours.js')
const {
  administrator,
  affiliation,
  createGroup,
  groupId,
  sendAll,
  usualCrew,
} = require('../workload/groups.js')

const title = 'bytes of heap for each thing that a system holds'

async function* measure({ size, once }) {
  const bytes = await once(weighRows, { groups: size(20_000, 200) })
  yield Object.entries(bytes).map(([name, each]) => figure(name, 'bytes', [each]))
}

async function weighRows({ groups }) {
  const system = await openOurs({ store: forgetfulStore(), snapshotEvery: 0, deliver() {} })
  async function weigh(count, commandOf) {
    const before = heapBytes()
    await sendAll(system, commandsOf(count, commandOf))
    return (heapBytes() - before) / count
  }
  const membersEach = createGroup(0).members.length
  const affiliate = (index) => affiliation('Affiliate', index % groups, Math.floor(index / groups))
  const bytes = {
    'a group with two services': await weigh(groups, (group) => ({
      ...createGroup(group),
      members: [],
    })),
    'a member of one group, in two rows':
      (await weigh(groups, (group) => ({ ...createGroup(group), type: 'SyncGroup' }))) /
      membersEach,
    'an affiliation': await weigh(groups * usualCrew, affiliate),
    'an active regroup of two groups, in four rows': await weigh(groups / 2, (pair) => ({
      type: 'RequestRegroup',
      by: administrator,
      groups: [groupId(2 * pair), groupId(2 * pair + 1)],
    })),
  }
  await system.close()
  return bytes
}

/** By way of JSON, as from a network, so that no two commands share a string. */
function* commandsOf(count, commandOf) {
  for (let index = 0; index < count; index++) yield JSON.parse(JSON.stringify(commandOf(index)))
}

module.exports = { measure, title, weighRows }
