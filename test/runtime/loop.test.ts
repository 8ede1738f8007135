import { setImmediate } from 'node:timers/promises'
import { McRegroupError, memoryStore } from '../../src/index.js'
import { Batch } from '../../src/runtime/writing/batch.js'
import {
  accepted,
  affiliate,
  by,
  create,
  deaf,
  gate,
  regroup,
  sendAll,
  site,
  until,
  uri,
} from './fixtures.js'

const quiet = { deliver: undefined }

/** The store, with `append` played by each of these in turn, and then as usual. */
function scripted(store, ...plays) {
  const append = jest.fn((stream, events) => {
    const write = () => store.append(stream, events)
    return plays.length > 0 ? plays.shift()(write) : write()
  })
  return { ...store, append }
}
const unknown = async () => 'unknown'
const outcomeOf = (promise) => promise.catch((error) => error)

describe('deciding ahead', () => {
  /**
   * A store that has taken a turn, and no time, for its appends so far. Of the 40 commands that are
   * then sent, the first 20 are with the store, and the rest have been decided meanwhile.
   */
  async function midway(play) {
    const [disk, shared] = [gate(), memoryStore()]
    const slowly = (write) => setImmediate().then(setImmediate).then(write)
    const store = scripted(deaf(shared), slowly, (write) => disk.opened.then(() => play(write)))
    const place = site(store)
    const system = await place.open(quiet)
    const names = Array.from({ length: 40 }, (_, n) => `unit-${n}`)
    await Promise.all(names.map((name) => system.send(create(name, [name]))))
    const commands = names.map((name) => affiliate(name, name))
    commands[0] = regroup('t', ['unit-0', 'unit-1'])
    commands[39] = regroup('u', ['unit-1', 'unit-2'])
    const answered = []
    const answers = Promise.all(
      commands.map((command) =>
        outcomeOf(system.send(command)).finally(() => answered.push(command)),
      ),
    )
    const decided = jest.spyOn(Batch.prototype, 'addInSteps')
    await until(() => decided.mock.calls.length === 40)
    expect(store.append).toHaveBeenCalledTimes(2)
    expect([answered, system.regroups(), system.health().queued]).toEqual([[], [], 40])
    return { system, place, shared, answers, decided, finish: disk.open }
  }
  afterEach(() => jest.restoreAllMocks())

  test('the next batch sees the one being written, and is decided only once', async () => {
    const { answers, decided, finish } = await midway((write) => write())
    finish()
    expect(await answers).toMatchObject([
      ...Array(39).fill(accepted),
      { code: 'already-regrouped' },
    ])
    expect(decided).toHaveBeenCalledTimes(40)
  })

  test('after a conflict both are decided again, in the order of their coming', async () => {
    const { shared, place, answers, finish } = await midway((write) => write())
    const rival = await site(shared).open(quiet)
    await sendAll(rival, regroup('v', ['unit-0', 'unit-3']))
    finish()
    expect(await answers).toMatchObject([
      { code: 'already-regrouped' },
      ...Array(39).fill(accepted),
    ])
    const affiliated = (await place.events()).filter(({ event }) => event.type === 'Affiliated')
    expect(affiliated.map(({ event }) => event.user)).toEqual(
      Array.from({ length: 38 }, (_, n) => uri(`unit-${n + 1}`)),
    )
  })

  test('after a failure neither is ever written', async () => {
    const full = new McRegroupError('store-failed', 'The disk is full.')
    const { system, place, answers, finish } = await midway(() => Promise.reject(full))
    finish()
    expect(await answers).toMatchObject(Array(40).fill({ code: 'store-failed' }))
    await sendAll(system, create('later'))
    expect(await place.types()).toEqual(Array(41).fill('GroupCreated'))
  })

  test('an emergency does not wait for a batch that was decided ahead', async () => {
    const { system, place, answers, finish } = await midway((write) => write())
    const alarm = { type: 'SetGroupStatus', by, group: uri('unit-5'), status: 'emergency' }
    const declared = system.send(alarm)
    const backlog = Array.from({ length: 200 }, () => system.send(affiliate('unit-9', 'unit-9')))
    finish()
    await Promise.all([declared, answers, ...backlog])
    const events = (await place.events()).map(({ event }) => event.user ?? event.type)
    expect(events.indexOf('GroupStatusSet')).toBeGreaterThan(events.indexOf(uri('unit-19')))
    expect(events.indexOf('GroupStatusSet')).toBeLessThan(events.indexOf(uri('unit-20')))
  })

  test('a batch that has waited long gets the time at which it is written', async () => {
    const { place, answers, finish } = await midway((write) => write())
    await place.clock.advance(1000)
    finish()
    await answers
    expect(Date.parse((await place.events()).at(-1).envelope.at)).toBe(place.clock.now())
  })
})

describe('batching', () => {
  test('waiting commands share an append, and each sees those before it', async () => {
    const store = scripted(memoryStore())
    const system = await site(store).open(quiet)
    const commands = [create('a'), create('b'), regroup('t', ['a', 'b']), regroup('u', ['b', 'a'])]
    const answers = await Promise.all(commands.map((command) => system.send(command)))
    expect(answers).toMatchObject([accepted, accepted, accepted, { code: 'already-regrouped' }])
    expect(store.append).toHaveBeenCalledTimes(1)
  })

  test('nothing is answered, sent or visible until the append is durable', async () => {
    const disk = gate()
    const store = scripted(memoryStore(), (write) => disk.opened.then(write))
    const system = await site(store).open()
    const answered = jest.fn()
    const sending = system.send(create('a', ['one'])).then(answered)
    await until(() => store.append.mock.calls.length > 0)
    expect([system.groups(), system.head(), system.delivered, answered.mock.calls]).toEqual([
      [],
      undefined,
      [],
      [],
    ])
    disk.open()
    await sending
    expect(system.groups()).toEqual([uri('a')])
  })

  test('slow decisions let the host run in between, and still share an append', async () => {
    const store = scripted(memoryStore())
    const place = site(store)
    let [spentMs, hostRuns] = [0, 0]
    const hostRunsSeen = []
    const clock = { ...place.clock, elapsed: () => spentMs, defer: undefined }
    function policy() {
      spentMs += 10
      hostRunsSeen.push(hostRuns)
      void setImmediate().then(() => hostRuns++)
    }
    const system = await place.open({ ...quiet, clock, policy })
    const commands = [...'abcd'].map((name) => create(name))
    commands.push(regroup('t', ['a', 'b']), regroup('u', ['c', 'd']))
    await Promise.all(commands.map((command) => system.send(command)))
    expect(hostRunsSeen).toEqual([0, 1])
    expect(store.append).toHaveBeenCalledTimes(1)
  })

  test('a command that is changed after `send` is decided as it was sent', async () => {
    const system = await site().open(quiet)
    const command = create('a', ['one'])
    const sending = system.send(command)
    command.members[0].user = uri('other')
    command.configuration.name = 'other'
    await sending
    expect(system.definition(uri('a')).members).toEqual([{ user: uri('one') }])
    expect(system.group(uri('a')).configuration.name).toBe('a')
  })

  test('a command that hits a bug fails alone, and leaves nothing in the batch', async () => {
    const place = site()
    const system = await place.open(quiet)
    const { rows } = system.journal
    const row = rows.row.bind(rows)
    rows.row = (...place) => (place[2] === uri('bug') ? JSON.parse('{') : row(...place))
    const commands = [create('a'), create('b', ['bug']), create('b')]
    const answers = await Promise.all(commands.map((command) => outcomeOf(system.send(command))))
    expect(answers).toMatchObject([
      accepted,
      { code: 'internal', mayHaveTakenEffect: false },
      accepted,
    ])
    expect(await place.types()).toEqual(['GroupCreated', 'GroupCreated'])
  })

  test('a full queue refuses at once, and loses nothing that it took', async () => {
    const system = await site().open({ ...quiet, maxQueue: 2 })
    const sending = ['a', 'b', 'c'].map((name) => outcomeOf(system.send(create(name))))
    expect(system.health().queued).toBe(2)
    expect(await Promise.all(sending)).toMatchObject([
      accepted,
      accepted,
      { code: 'overloaded', mayHaveTakenEffect: false },
    ])
    expect(await system.send(create('c'))).toMatchObject(accepted)
  })
})

describe('conflicts', () => {
  test('the loser decides again on what the winner wrote', async () => {
    const place = site(deaf(memoryStore()))
    const one = await place.open(quiet)
    await sendAll(one, create('a'), create('b'), create('c'))
    const other = await place.open(quiet)
    await other.idle()
    const answers = await Promise.all([
      one.send(regroup('t', ['a', 'b'])),
      other.send(regroup('u', ['b', 'c'])),
    ])
    expect(answers).toMatchObject([accepted, { code: 'already-regrouped', group: uri('b') }])
    expect(other.regroups()).toMatchObject([{ temporaryGroup: uri('t') }])
  })

  test('an answer that appends nothing is not given on stale state', async () => {
    const place = site(deaf(memoryStore()))
    const [one, other] = [await place.open(quiet), await place.open(quiet)]
    await sendAll(one, create('a', ['one']), affiliate('one', 'a'))
    await sendAll(other, { ...affiliate('one', 'a'), type: 'Deaffiliate' })
    await sendAll(one, affiliate('one', 'a'))
    expect((await place.types()).slice(1)).toEqual(['Affiliated', 'Deaffiliated', 'Affiliated'])
  })

  test('an answer that appends nothing does not wait for a busy stream to rest', async () => {
    const place = site(deaf(memoryStore()))
    const busy = await place.open(quiet)
    await sendAll(busy, create('a', ['one']), affiliate('one', 'a'))
    async function lastRevision(stream) {
      await busy.send(create('a'))
      return place.store.lastRevision(stream)
    }
    const system = await place.open({ ...quiet, store: { ...place.store, lastRevision } })
    await system.idle()
    expect(await system.send(affiliate('one', 'a'))).toEqual(accepted)
  })

  test('a process that can never win gives up, having written nothing', async () => {
    const place = site({ ...memoryStore(), append: async () => 'conflict' })
    const system = await place.open(quiet)
    const sending = outcomeOf(system.send(create('a')))
    await place.clock.advance(16_000)
    expect(await sending).toMatchObject({ code: 'contention', mayHaveTakenEffect: false })
  })
})

describe('unknown outcomes', () => {
  test('after a lost reply the same events are sent again, and count once', async () => {
    const store = scripted(memoryStore(), (write) => write().then(unknown), unknown)
    const place = site(store)
    const system = await place.open(quiet)
    const sending = system.send(create('a'))
    await place.clock.advance(1000)
    expect(await sending).toMatchObject(accepted)
    const [first, ...repeats] = store.append.mock.calls
    expect(repeats).toEqual([first, first])
    expect(await place.types()).toEqual(['GroupCreated'])
  })

  test('a write that a rival overtook is decided again, and cannot land later', async () => {
    const place = site(deaf(memoryStore()))
    const rival = await place.open(quiet)
    let land
    const store = scripted(place.store, async (write) => {
      land = write
      await rival.send(create('a', ['theirs']))
      return 'unknown'
    })
    const sending = (await place.open({ ...quiet, store })).send(create('a', ['ours']))
    await until(() => rival.head())
    await place.clock.advance(1000)
    expect(await sending).toMatchObject({ code: 'group-id-in-use' })
    expect(await land()).toBe('conflict')
  })

  test('a commit that lands after the process gave up is found by its id', async () => {
    let land
    const hold = async (write) => ((land = write), 'unknown')
    const place = site(scripted(memoryStore(), ...Array(8).fill(hold)))
    const system = await place.open()
    const command = { ...create('a'), id: 'once' }
    const first = outcomeOf(system.send(command))
    await until(() => land)
    const untried = outcomeOf(system.send(create('b')))
    while (system.health().queued > 0) await place.clock.advance(100)
    expect(await first).toMatchObject({ code: 'outcome-unknown', mayHaveTakenEffect: true })
    expect(await untried).toMatchObject({ code: 'store-unreachable', mayHaveTakenEffect: false })

    expect(await land()).toBe('written')
    expect(await system.send(command)).toEqual({ ...accepted, group: uri('a') })
    await place.clock.advance(8000, system.idle)
    expect(await place.types()).toEqual(['GroupCreated', 'MessageDelivered'])
  })

  test.each([
    ['one of ours', [], new McRegroupError('store-full', 'Full.'), 'store-full', false],
    [
      'after an unknown outcome',
      [unknown],
      new McRegroupError('store-full', 'Full.'),
      'store-full',
      true,
    ],
    ["a host's own", [], new Error('Broken.'), 'store-failed', true],
  ])(
    'a store error, %s, says whether the command may have taken effect',
    async (_, before, error, code, mayHaveTakenEffect) => {
      const place = site(scripted(memoryStore(), ...before, () => Promise.reject(error)))
      const system = await place.open(quiet)
      const sending = outcomeOf(system.send(create('a')))
      await place.clock.advance(100)
      expect(await sending).toMatchObject({ code, mayHaveTakenEffect })
      expect(system.health()).toMatchObject({ status: 'failing', error: { code } })
      expect(system.groups()).toEqual([])
      await sendAll(system, create('a'))
      expect(system.health().status).toBe('ok')
    },
  )
})

describe('a command with an id', () => {
  const request = regroup('t', ['a', 'b'], { id: 'r1' })

  test.each([0, 1])(
    'takes effect once across processes and a restart, with snapshotEvery %i',
    async (snapshotEvery) => {
      const place = site(deaf(memoryStore()))
      const [one, other] = [await place.open({ snapshotEvery }), await place.open()]
      await sendAll(one, create('a'), create('b'))
      const [first, ...repeats] = await Promise.all([
        one.send(request),
        one.send(request),
        other.send(request),
      ])
      await Promise.all([one.close(), other.close()])
      repeats.push(await (await place.open()).send(request))
      expect(first).toMatchObject(accepted)
      expect(repeats).toEqual([first, first, first])
      expect((await place.types()).filter((type) => type === 'RegroupRequested')).toHaveLength(1)
    },
  )

  test('keeps its refusal, is refused with another body, and belongs to its sender', async () => {
    const system = await site().open()
    const refusal = await system.send(request)
    await sendAll(system, create('a'), create('b'))
    expect(await system.send(request)).toEqual({ ...refusal, code: 'unknown-group' })
    expect(await system.send({ ...request, priority: 1 })).toMatchObject({
      code: 'command-id-reused',
    })
    expect(await system.send({ ...request, by: uri('one') })).toMatchObject({
      code: 'not-authorised',
    })
  })

  test('is remembered for the repeat window, and no longer', async () => {
    const place = site()
    const system = await place.open({ repeatWindowMs: 60_000 })
    const command = { ...create('a'), id: 'c1' }
    await sendAll(system, command)
    await place.clock.advance(59_999)
    expect(await system.send(command)).toMatchObject(accepted)
    await place.clock.advance(1)
    expect(await system.send(command)).toMatchObject({ code: 'group-id-in-use' })
  })
})

test('time does not go back along the stream for a clock that is a little slow', async () => {
  const place = site()
  await sendAll(await place.open(quiet), create('a'))
  await sendAll(
    await place.open({ ...quiet, clock: { ...place.clock, now: () => place.clock.now() - 5000 } }),
    create('b'),
  )
  const times = (await place.events()).map(({ envelope }) => envelope.at)
  expect(times).toEqual(['2026-03-01T12:00:00.000Z', '2026-03-01T12:00:00.000Z'])
})
