const { counted, figure, ratio } = require('../harness/figures.js')
const { heapBytes } = require('../harness/stopwatch.js')
const { forgetfulStore, inLogTime, openOurs } = require('../sides/ours.js')
const { administrator, createGroups, groupId, sendAll } = require('../workload/groups.js')

const title = 'the heap after 1,000,000 regroups, and after 100,000'

async function* measure({ size, once }) {
  const marks = [size(100_000, 200), size(1_000_000, 2000)]
  const heaps = await once(formAndTearDown, { marks })
  const [early, late] = marks.map((mark, index) =>
    figure(`after ${counted(mark)} regroups`, 'MB', [heaps[index] / 1e6]),
  )
  yield [early, late, ratio('Heap at 10 times the regroups', late, early, { atMost: 1.2 })]
}

const atOnce = 200

/** Every regroup has a new temporary group and a new key, and is notified before it ends. */
async function formAndTearDown({ marks }) {
  const system = await inLogTime((clock) =>
    openOurs({ store: forgetfulStore(), clock, deliver() {} }),
  )
  await createGroups(system, { groups: 2 * atOnce, crew: 2 })
  const heaps = []
  let formed = 0
  for (const mark of marks) {
    while (formed < mark) {
      const requests = Array.from({ length: atOnce }, (_, pair) => request(formed++, pair))
      const teardowns = requests.map(({ by, temporaryGroup: group }) => ({
        type: 'RequestTeardown',
        by,
        group,
      }))
      await sendAll(system, requests.values())
      await sendAll(system, teardowns.values())
    }
    heaps.push(heapBytes())
  }
  await system.close()
  return heaps
}

function request(number, pair) {
  return {
    type: 'RequestRegroup',
    by: administrator,
    groups: [groupId(2 * pair), groupId(2 * pair + 1)],
    temporaryGroup: `sip:incident-${number}@fire.example`,
    groupMasterKeyId: number.toString(16).padStart(8, '0'),
  }
}

module.exports = { formAndTearDown, measure, title }
