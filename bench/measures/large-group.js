const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { timed } = require('../harness/stopwatch.js')
const { openOurs } = require('../sides/ours.js')
const {
  administrator,
  affiliation,
  createGroups,
  groupId,
  sendAll,
} = require('../workload/groups.js')

const title = 'affiliating to a group of 20,000, and to a group of 20'

const target = { atMost: 1.5 }

async function* measure({ size, contest }) {
  for (const [state, options, itsTarget] of [
    ['alone', { visits: size(8000, 20) }, target],
    ['regrouped', { visits: size(4000, 20), isRegrouped: true }, target],
    ['all unreachable', { visits: size(500, 20), isRegrouped: true, isCutOff: true }],
  ]) {
    const contestants = [size(20_000, 200), 20].map((crew) => ({
      name: `${counted(crew)} affiliated members, ${state}`,
      start: comeAndGo,
      options: { crew, ...options },
    }))
    const [large, small] = figuresOf(await contest(contestants, 9), 'microseconds', 'µs')
    yield [
      large,
      small,
      ratio(`Affiliating at 1,000 times the size, ${state}`, large, small, itsTarget),
    ]
  }
}

/** In memory and one at a time, so that no disk and no batch hides the command's own cost. */
async function comeAndGo({ crew, isRegrouped, isCutOff, visits }) {
  const deliver = async ({ users }) => (isCutOff ? { failed: users } : undefined)
  const system = await openOurs({ deliver })
  await createGroups(system, { groups: 2, crew })
  const regroup = { type: 'RequestRegroup', by: administrator, groups: [groupId(0), groupId(1)] }
  if (isRegrouped) await sendAll(system, [regroup], 1)
  const visit = [affiliation('Affiliate', 0, crew), affiliation('Deaffiliate', 0, crew)]
  const commands = Array(visits).fill(visit).flat()
  return {
    async round() {
      const { seconds } = await timed(() => sendAll(system, commands, 1))
      return { microseconds: (1e6 * seconds) / commands.length }
    },
    close: () => system.close(),
  }
}

module.exports = { comeAndGo, measure, title }
