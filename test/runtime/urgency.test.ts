// Waiting is counted in appends and in answers, never in time.
import { memoryStore } from '../../src/index.js'
import { Queue } from '../../src/runtime/writing/queue.js'
import { accepted, affiliate, by, create, regroup, sendAll, site, units, uri } from './fixtures.js'

const radios = units(1000)
const emergency = (user, name = 'crew') => ({
  type: 'SetGroupStatus',
  by: uri(user),
  group: uri(name),
  status: 'emergency',
})
const onCall = (type, user, name) => ({ type, by: uri(user), group: uri(name) })
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n))

async function city(options = {}) {
  const inner = memoryStore()
  let appends = 0
  const place = site({ ...inner, append: (...given) => (appends++, inner.append(...given)) })
  const system = await place.open({ deliver: undefined, ...options })
  await sendAll(system, create('city', radios), create('crew', ['one', 'two']), create('spare'))
  await sendAll(system, affiliate('one', 'crew'))
  /** Gives the answer or the error, with the number of appends that it took. */
  async function send(command) {
    const before = appends
    const answer = await system.send(command).catch(({ code }) => ({ code }))
    return { ...answer, appends: appends - before }
  }
  const storm = () => radios.map((radio) => send(affiliate(radio, 'city')))
  return { place, system, send, storm }
}

test.each([
  ['an emergency', emergency('one')],
  ['a bar', { type: 'BarUser', by, user: uri('two') }],
  ['a call', onCall('StartCall', 'one', 'crew')],
  ['a regroup', regroup('t', ['crew', 'spare'])],
])('%s goes before a backlog, and before what is left of one', async (_, command) => {
  const first = await city()
  first.storm()
  expect(await first.send(command)).toMatchObject({ ...accepted, appends: 1 })

  const later = await city()
  await later.storm()[200]
  expect(await later.send(command)).toMatchObject({ ...accepted, appends: 1 })
  expect(later.system.health().queued).toBeGreaterThan(500)
})

test('an emergency and a new call go before a crowd that joins a call', async () => {
  const { system, send, storm } = await city()
  await Promise.all(storm())
  await sendAll(system, onCall('StartCall', radios[0], 'city'))
  const joining = radios.map((radio) => send(onCall('JoinCall', radio, 'city')))
  await joining[0]
  expect(await send(onCall('StartCall', 'one', 'crew'))).toMatchObject({ ...accepted, appends: 1 })
  expect(await send(emergency('one'))).toMatchObject({ ...accepted, appends: 1 })
  expect(system.health().queued).toBeGreaterThan(500)
})

test('a sender keeps its order, so its affiliation goes with its call', async () => {
  const { send, storm } = await city()
  storm()
  const types = ['Affiliate', 'StartCall', 'EndCall', 'Deaffiliate', 'StartCall']
  const answers = await Promise.all(types.map((type) => send(onCall(type, 'two', 'crew'))))
  expect(answers).toMatchObject([
    ...times(4, () => ({ ...accepted, appends: 1 })),
    { code: 'not-affiliated', appends: 1 },
  ])
})

test('without a backlog, all senders keep their order', async () => {
  const { send } = await city()
  const commands = [create('new', ['two']), affiliate('two', 'new'), emergency('two', 'new')]
  expect(await Promise.all(commands.map(send))).toMatchObject([accepted, accepted, accepted])
})

test('routine work goes on while urgent work never stops', async () => {
  const { send, storm } = await city()
  let isOver = false
  async function keepAsking(n) {
    while (!isOver) await send(emergency(`stranger-${n}`))
  }
  const routine = storm()
  const urgent = times(300, keepAsking)
  const { appends } = await routine.at(-1)
  isOver = true
  await Promise.all(urgent)
  expect(appends).toBeLessThanOrEqual(2 * Math.ceil(1000 / 128))
})

test("one sender's flood of emergencies holds up nobody's call", async () => {
  const { send, storm } = await city()
  storm()
  times(1000, () => send(emergency('stranger')))
  expect(await send(onCall('StartCall', 'one', 'crew'))).toMatchObject({ ...accepted, appends: 1 })
})

test('large commands hold urgent work up by one of them, also with an emergency behind them', async () => {
  const { send } = await city()
  const large = times(8, (n) => send(create(`large-${n}`, units(4000))))
  send({ ...emergency('one', 'spare'), by })
  await large[1]
  expect((await send(onCall('StartCall', 'one', 'crew'))).appends).toBeLessThanOrEqual(2)
})

test('a full queue has room for urgent work, and a share of it for each sender', async () => {
  const { system, send, storm } = await city({ maxQueue: 500 })
  const routine = storm()
  const flood = times(100, () => send(emergency('stranger')))
  const crowd = times(2000, (n) => send(onCall('JoinCall', `stranger-${n}`, 'crew')))
  const urgent = [send(emergency('one')), send(onCall('StartCall', 'one', 'crew'))]
  expect(system.health().queued).toBe(500 + 16 + 1024 + 2)
  expect(await Promise.all(urgent)).toMatchObject([accepted, accepted])
  const turnedAway = async (all) =>
    (await Promise.all(all)).filter(({ code }) => code === 'overloaded').length
  expect(await Promise.all([routine, flood, crowd].map(turnedAway))).toEqual([500, 84, 976])
})

test("a regroup's members are told during a backlog", async () => {
  let queuedWhenTold
  const { system, send, storm } = await city({
    deliver({ type, to }) {
      if (type === 'RegroupNotify' && to === 'members') queuedWhenTold = system.health().queued
    },
  })
  const routine = storm()
  await send(regroup('t', ['crew', 'spare']))
  await Promise.all(routine)
  expect(queuedWhenTold).toBeGreaterThan(800)
})

test('a deadline is met during a backlog', async () => {
  const { place, system, storm } = await city()
  const expiresAt = new Date(place.clock.now() + 1000).toISOString()
  await sendAll(system, regroup('t', ['crew', 'spare'], { expiresAt }))
  const routine = storm()
  const passing = place.clock.advance(1000, () => undefined)
  await routine[500]
  expect(system.regroups()).toEqual([])
  await passing
})

test("a partner's request overtakes a backlog, and gets into a full queue", async () => {
  const { system, storm } = await city({ maxQueue: 1000, partners: [{ id: 'police.example' }] })
  await sendAll(system, create('shared', [], { sharedWith: ['police.example'] }))
  storm()
  const answer = await system.receive('police.example', {
    type: 'RegroupRequest',
    version: 1,
    id: 'm1',
    revision: 0,
    to: 'partner',
    system: system.id,
    regroupId: 'r1',
    temporaryGroup: 'sip:t@police.example',
    groups: ['sip:patrol@police.example', uri('shared')],
    kind: 'group',
    targetGroups: [uri('shared')],
    trustsYou: false,
  })
  expect([answer, system.health().queued]).toEqual([accepted, 1000])
})

describe('the queue', () => {
  const from = (by, urgency = 'routine', keepsOrder = true) => ({
    job: { by, urgency, keepsOrder },
  })
  const backlog = (count = 400) => times(count, () => from('bulk'))
  const named = (entries) => entries.map(({ job }) => `${job.by} ${job.urgency}`)
  const oldest = Array(128).fill('bulk routine')

  function queueOf(...entries) {
    const queue = new Queue()
    const add = (...more) => more.forEach((entry) => queue.add(entry))
    /** The next batch, which has room for so many jobs. */
    function take(room = Infinity) {
      const batch = queue.next().slice(0, room)
      queue.finish(batch)
      return named(batch)
    }
    add(...entries)
    return { queue, add, take }
  }

  test('has a backlog once its jobs do not fit into one batch', () => {
    const alarm = from('one', 'emergency')
    expect(queueOf(...backlog(127), alarm).take()).toEqual([...oldest.slice(1), 'one emergency'])
    expect(queueOf(...backlog(128), alarm).take()).toEqual(['one emergency'])
  })

  test('has a backlog after large jobs have cut a batch short, until it has caught up', () => {
    const { add, take } = queueOf(...backlog(3), from('one', 'control'))
    expect([take(1), take()]).toEqual([['bulk routine'], ['one control']])
    expect(take()).toHaveLength(2)
    add(from('bulk'), from('one', 'control'))
    expect(take()).toEqual(['bulk routine', 'one control'])
  })

  test('has no backlog for jobs that came while a whole batch was written', () => {
    const { queue, add, take } = queueOf(from('bulk'))
    const batch = queue.next()
    add(from('bulk'), from('one', 'control'))
    queue.finish(batch)
    expect(take()).toEqual(['bulk routine', 'one control'])
  })

  test('forgets a backlog when it has been empty', () => {
    const { queue, add, take } = queueOf(...backlog(), from('one', 'control'))
    queue.next()
    queue.clear()
    add(...backlog(), from('one', 'control'))
    expect(take()).toEqual(['one control'])

    const [failed, kept] = [from('bulk'), from('bulk')]
    const small = queueOf(kept, failed)
    small.queue.next()
    small.queue.remove(failed)
    small.queue.finish([kept])
    small.add(from('bulk'), from('one', 'control'))
    expect(small.take()).toEqual(['bulk routine', 'one control'])
  })

  test('follows an urgent batch with the oldest jobs, unless a more urgent one has come', () => {
    const { add, take } = queueOf(...backlog(), from('one', 'control'))
    expect(take()).toEqual(['one control'])
    add(from('two', 'control'))
    expect([take(), take()]).toEqual([oldest, ['two control']])
    add(from('three', 'emergency'))
    expect([take(), take()]).toEqual([['three emergency'], oldest])
  })

  test("orders an urgent batch by urgency, with each sender's earlier jobs and no later ones", () => {
    const { take } = queueOf(
      ...backlog(),
      from('three', 'crowd'),
      ...['routine', 'control', 'routine', 'control', 'routine'].map((one) => from('two', one)),
      from('one', 'emergency'),
    )
    expect(take()).toEqual([
      'one emergency',
      ...['two routine', 'two control', 'two routine', 'two control'],
      'three crowd',
    ])
  })

  test("lets a system's urgent job pass its earlier ones, and keeps systems apart", () => {
    const flood = times(20, () => from('police', 'control', false))
    const { take } = queueOf(
      ...times(200, () => from('police', 'routine', false)),
      ...flood,
      from('ambulance', 'control', false),
    )
    expect(take()).toEqual([...Array(16).fill('police control'), 'ambulance control'])
  })

  test('gives the next urgent batch to the senders for whom the last had no room', () => {
    const crowd = times(130, (n) => [from(`r${n}`, 'crowd'), from(`r${n}`, 'crowd')]).flat()
    const { take } = queueOf(...backlog(), ...crowd)
    expect([take(), take(), take()]).toEqual([
      named(crowd.slice(0, 128)),
      oldest,
      named(crowd.slice(128, 256)),
    ])
  })

  test('puts whoever had the last urgent batch behind the others, even with an emergency', () => {
    const alarms = times(2, () => from('one', 'emergency'))
    const { take } = queueOf(...backlog(), ...alarms, from('two', 'control'))
    expect([take(1), take(), take()]).toEqual([
      ['one emergency'],
      oldest,
      ['two control', 'one emergency'],
    ])
  })

  test('moves a sender that was served to the back', () => {
    const { take } = queueOf(from('one'), ...backlog(), from('one', 'crowd'), from('two', 'crowd'))
    expect(take(1)).toEqual(['one routine'])
    expect([take(), take()]).toEqual([oldest, ['two crowd', 'one crowd']])
  })

  test('keeps a reserve for each urgency, which a finished job gives back', () => {
    const { queue, take } = queueOf(from('one'), ...times(16, () => from('one', 'control')))
    const hasReserve = (urgency) => queue.hasReserveFor(from('one', urgency).job)
    expect(['emergency', 'control', 'crowd', 'routine'].map(hasReserve)).toEqual([
      true,
      false,
      true,
      false,
    ])
    take(1)
    expect(hasReserve('control')).toBe(false)
    take(1)
    expect(hasReserve('control')).toBe(true)
  })

  test('keeps a reserve for 1,024 senders', () => {
    const { queue, add } = queueOf(...times(1023, (n) => from(`r${n}`, 'crowd')))
    const hasReserve = (by) => queue.hasReserveFor(from(by, 'crowd').job)
    expect(hasReserve('late')).toBe(true)
    add(from('last', 'crowd'))
    expect(['late', 'last'].map(hasReserve)).toEqual([false, true])
  })

  test('knows whether a batch leaves an emergency waiting', () => {
    const [call, first, second] = ['control', 'emergency', 'emergency'].map((one) => from('a', one))
    const { queue, add } = queueOf(call)
    expect(queue.hasEmergencyBeside([])).toBe(false)
    add(first, second)
    expect(queue.hasEmergencyBeside([call, first])).toBe(true)
    expect(queue.hasEmergencyBeside([first, second])).toBe(false)
  })

  test('counts the jobs that are being written, and puts them back in front', () => {
    const { queue, take } = queueOf(from('a'), from('b'), from('c'))
    queue.setAside(queue.next(2))
    expect([queue.size, named(queue.next())]).toEqual([3, ['c routine']])
    queue.putBack()
    expect([take(), queue.size]).toEqual([['a routine', 'b routine', 'c routine'], 0])
  })

  test('still owes the oldest jobs their turn after an urgent batch was lost', () => {
    const { queue, add, take } = queueOf(...backlog(), from('one', 'control'))
    take()
    add(from('two', 'control'))
    queue.putBack()
    expect(take()).toEqual(oldest)
  })
})
