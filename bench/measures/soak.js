const { manualClock } = require('../../dist/testing/index.js')
const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { heapBytes } = require('../harness/stopwatch.js')
const { forgetfulStore, openOurs } = require('../sides/ours.js')
const { administrator, createGroups, groupId, sendAll, userId } = require('../workload/groups.js')

const title = '30 days with 10,000 radios, 80% of them off'

const crew = 50
/** Of each five radios, three share the day in shifts and two are never on. */
const [cohorts, shifts, hoursInShift] = [5, 3, 8]
const callsInHour = 10
const hoursInRound = 4
const hourMs = 3_600_000

async function* measure({ size, contest }) {
  const groups = size(200, 4)
  const contestants = [size(30, 2), size(3, 1)].map((day) => ({
    name: `${counted(groups * crew)} radios, day ${day}`,
    start: playUntil,
    options: { day, groups },
  }))
  const results = await contest(contestants, 24 / hoursInRound)
  for (const [field, unit, name] of [
    ['owed', 'messages', 'Owed messages'],
    ['heap', 'MB', 'Heap'],
    ['call', 'ms', 'CPU for each call'],
    ['quiet', 'ms', 'CPU for each quiet hour'],
  ]) {
    const [late, early] = figuresOf(results, field, unit)
    yield [early, late, ratio(`${name}, day 30 to day 3`, late, early, { atMost: 1.2 })]
  }
}

/** Plays up to one round before the day, since the first round of a contest does not count. */
async function playUntil({ day, groups }) {
  const clock = manualClock()
  // On the days that are not measured, the radios that are off are tried only once an hour.
  let isLeadUp = true
  const setTimer = (ms, callback) =>
    clock.setTimer(isLeadUp && ms > 120_000 ? hourMs : ms, callback)
  const cohortOf = new Map()
  for (let group = 0; group < groups; group++)
    for (let member = 0; member < crew; member++)
      cohortOf.set(userId(group, member), member % cohorts)
  let [hour, calls] = [0, 0]
  const shift = () => Math.floor(hour / hoursInShift) % shifts
  const deliver = ({ users }) =>
    users && { failed: users.filter((user) => cohortOf.get(user) !== shift()) }
  const system = await openOurs({ store: forgetfulStore(), clock: { ...clock, setTimer }, deliver })
  await createGroups(system, { groups, crew })

  const send = (type, by, fields) => sendAll(system, [{ type, by, ...fields }], 1)
  async function call(group, by) {
    await send('StartCall', by, { group })
    await send('EndCall', by, { group })
  }

  /** Each regroup has a new temporary group, with a call and an emergency on it. */
  async function incident() {
    const pair = 2 * (hour % (groups / 2))
    const [group, by] = [`sip:incident-${hour}@fire.example`, userId(pair, shift())]
    const constituents = [groupId(pair), groupId(pair + 1)]
    await send('RequestRegroup', administrator, { groups: constituents, temporaryGroup: group })
    await send('SetGroupStatus', by, { group, status: 'emergency' })
    await call(group, by)
    await send('SetGroupStatus', by, { group, status: 'normal' })
    await send('RequestTeardown', administrator, { group })
  }

  async function playHours(count) {
    const cpu = { call: 0, quiet: 0 }
    for (const end = hour + count; hour < end; hour++) {
      const returning = hour % hoursInShift === 0 ? [...cohortOf] : []
      await Promise.all(returning.map(([user, cohort]) => cohort === shift() && system.wake(user)))
      await incident()
      cpu.call += await cpuMs(async () => {
        for (const last = calls + callsInHour; calls < last; calls++)
          await call(groupId(calls % groups), userId(calls % groups, shift()))
      })
      cpu.quiet += await cpuMs(() => clock.advance(hourMs, system.idle))
    }
    return { call: cpu.call / (count * callsInHour), quiet: cpu.quiet / count }
  }

  await playHours(Math.max(0, 24 * (day - 1) - hoursInRound))
  isLeadUp = false
  return {
    round: async () => ({
      ...(await playHours(hoursInRound)),
      owed: system.health().owed,
      heap: heapBytes() / 1e6,
    }),
    close: () => system.close(),
  }
}

async function cpuMs(work) {
  const before = process.cpuUsage()
  await work()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1e3
}

module.exports = { measure, playUntil, title }
