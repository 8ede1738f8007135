// The dispatcher by itself, on an outbox that a test can fill with thousands of messages at no cost.
import { memoryStore } from '../../src/index.js'
import { Dispatcher } from '../../src/runtime/delivery/dispatcher.js'
import { environmentOf } from '../../src/runtime/options.js'
import { manualClock } from '../../src/testing/manual-clock.js'
import { gate, id, uri } from './fixtures.js'
import { never } from './radios.js'

const minute = 60_000
const [urgent, routine] = ['CallRelease', 'ProfileNotify']
const down = () => Promise.reject(new Error('No route.'))
const missed = ({ users }) => ({ failed: users })

const toServer = (id, type = urgent) => ({ id, type, to: 'service-server' })
const toPartner = (id, system) => ({ id, type: 'StatusReport', to: 'partner', system })
const toRadios = (id, users, type = urgent) => ({ id, type, to: 'members', users: users.map(uri) })
const many = (count, message) =>
  Array.from({ length: count }, (_, n) => ({ ...message, id: `${message.id} ${n}` }))

/**
 * `found` has been owed for `age` at start-up. `answer` stands for the host's `deliver`, and no
 * attempt times out. No wait is jittered.
 */
function outbox({ answer = never, found = [], age = minute, ...options } = {}) {
  const clock = manualClock()
  const start = clock.now()
  const rows = new Map(found.map((message) => [message.id, { since: start - age, message }]))
  const commit = (posted, ids, ours = true) =>
    dispatcher.onCommit({ ours, changes: { posted, touched: () => ids.map((id) => ['', id]) } })
  const it = {
    clock,
    answer,
    tries: [],
    errors: [],
    ids: () => it.tries.map(({ id }) => id),
    of: (id) => it.tries.filter((one) => one.id === id),
    times: (id) => it.of(id).map(({ at }) => at),
    pass: (ms) => clock.advance(ms),
    post(messages, ours = true) {
      const posted = [messages].flat().map((message) => ({ since: clock.now(), message }))
      for (const row of posted) rows.set(row.message.id, row)
      commit(posted, [], ours)
      return it.pass(0)
    },
    /** The message is no longer owed to these users, or to anyone. */
    strike(id, users?) {
      const row = rows.get(id)
      const left = users && row?.message.users.filter((user) => !users.includes(user))
      if (left?.length) rows.set(id, { ...row, message: { ...row.message, users: left } })
      else rows.delete(id)
      commit([], [id])
    },
    record: ({ messageId, users }) => it.strike(messageId, users),
  }
  const environment = environmentOf({
    id,
    clock,
    store: memoryStore(),
    random: () => 0.5,
    deliveryTimeoutMs: 60 * minute,
    takeoverMs: 6000,
    onError: (error) => it.errors.push(error),
    deliver(message) {
      it.tries.push({ ...message, at: clock.now() - start })
      return it.answer(message)
    },
    ...options,
  })
  const journal = {
    rows: { all: () => rows, get: (_, id) => rows.get(id) },
    ageOf: (since) => clock.now() - since,
  }
  const dispatcher = new Dispatcher(environment, journal, { run: async (job) => job.run(it) })
  return Object.assign(it, { dispatcher })
}

/** Leaves the crowd's attempts waiting for `opened`, and answers the others as `rest` does. */
const crowdWaits =
  (rest, opened = never()) =>
  (message) =>
    message.id.startsWith('crowd') ? opened : rest(message)

describe('queues', () => {
  test('regroups, calls and statuses do not wait with creations, configurations and profiles', async () => {
    const passing = ['RegroupNotify', 'CallInvitation', 'GroupStatusNotify']
    // prettier-ignore
    const waiting = [
      'GroupCreationNotify', 'GroupMembersNotify', 'GroupDeletionNotify', 'GroupConfigurationNotify',
      'SubscriptionEnd', 'ProfileNotify', 'UeConfigurationNotify',
    ]
    const it = outbox()
    await it.post(many(1024, toRadios('crowd', ['one'], routine)))
    await it.post([...waiting, ...passing].map((type) => toRadios(type, ['one'], type)))
    expect(it.ids().slice(1024)).toEqual(passing)
  })

  test.each([
    ['the server has room for 1,024 urgent attempts', toServer('crowd'), 1024],
    ['a new urgent message to members is never queued', toRadios('crowd', ['one']), 1030],
  ])('%s', async (_, message, count) => {
    const it = outbox()
    await it.post(many(1030, message))
    expect(it.tries).toHaveLength(count)
  })

  test('an attempt that ends makes room for the oldest message that is still owed', async () => {
    const slow = gate()
    const it = outbox({ answer: ({ id }) => (id === 'first' ? slow.opened : never()) })
    await it.post([toServer('first'), ...many(1023, toServer('crowd'))])
    await it.post(['stale', 'next', 'last'].map((id) => toServer(id)))
    it.strike('stale')
    slow.open()
    await it.pass(0)
    expect(it.ids().slice(1024)).toEqual(['next'])
  })

  test.each([
    ['a minute old leaves a new urgent message its room', minute, [0]],
    ['any newer takes that room', minute - 1, []],
  ])('at start-up, a backlog that is %s', async (_, age, times) => {
    const it = outbox({ found: many(1030, toServer('crowd')), age })
    await it.post(toServer('new'))
    expect([it.tries.length - times.length, it.times('new')]).toEqual([1024, times])
  })

  test('a stalled message does not wait for new urgent ones', async () => {
    const it = outbox({ found: [toServer('old')], answer: crowdWaits(down) })
    await it.post(many(1024, toServer('crowd')))
    await it.pass(5000)
    expect(it.times('old')).toEqual([0, 5000])
  })

  test('a message that waits in two queues goes once, to all that are owed it', async () => {
    const slow = gate()
    const crowd = many(1024, toRadios('crowd', ['three']))
    const found = [
      toRadios('off', ['two']),
      ...crowd,
      toRadios('m', ['one', 'two']),
      toRadios('next', ['three']),
    ]
    const answer = (message) => {
      if (message.id === 'crowd 0') return slow.opened
      return ['off', 'm'].includes(message.id) && message.users.length === 1
        ? missed(message)
        : never()
    }
    const it = outbox({ found, answer })
    await it.pass(0)
    it.tries.length = 0
    it.dispatcher.wake(uri('one'))
    await it.pass(500)
    slow.open()
    await it.pass(0)
    expect(it.tries).toMatchObject([
      { id: 'm', at: 0, users: [uri('one')] },
      { id: 'm', at: 500, users: [uri('one'), uri('two')] },
      { id: 'next' },
    ])
  })

  describe('behind a backlog for members', () => {
    async function crowded(...messages) {
      const slow = gate()
      const found = [...messages, ...many(1024, toRadios('crowd', ['three']))]
      const it = outbox({ found, answer: crowdWaits(missed, slow.opened) })
      await it.pass(0)
      it.tries.length = 0
      return { it, slow }
    }

    test('a radio that is off waits its turn, and one that is back does not', async () => {
      const { it } = await crowded(toRadios('m', ['one']), toRadios('n', ['one']))
      await it.pass(5 * minute)
      expect(it.ids()).toEqual([])
      it.dispatcher.wake(uri('one'))
      expect(it.ids().sort()).toEqual(['m', 'n'])
    })

    test('a message goes to every radio whose turn came while it waited', async () => {
      const { it, slow } = await crowded(
        toRadios('first', ['one']),
        toRadios('both', ['one', 'two']),
        toRadios('last', ['two']),
      )
      await it.pass(10 * minute)
      slow.open()
      await it.pass(0)
      expect(it.of('both')).toMatchObject([{ users: [uri('one'), uri('two')] }])
    })
  })
})

describe('at start-up', () => {
  test('what is owed goes oldest first', () => {
    const found = [3, 1, 2].map((revision) => ({ ...toServer(`m${revision}`), revision }))
    expect(outbox({ found }).ids()).toEqual(['m1', 'm2', 'm3'])
  })

  test.each([
    ['a transport', minute - 1, toServer('m'), down, 50],
    ['a transport', minute, toServer('m'), down, 5000],
    ['a radio', minute - 1, toRadios('m', ['one']), missed, 500],
    ['a radio', minute, toRadios('m', ['one']), missed, 5 * minute],
  ])(
    'only what is under a minute old gets quick retries: %s, %i ms',
    async (_, age, message, answer, second) => {
      const it = outbox({ found: [message], age, answer })
      await it.pass(second)
      expect(it.times('m')).toEqual([0, second])
    },
  )

  test('a message that is sent on request is not sent again when its second is up', async () => {
    const it = outbox({ found: [toServer('m')], age: 0 })
    it.dispatcher.sendInherited()
    it.dispatcher.sendInherited()
    await it.pass(minute)
    expect(it.times('m')).toEqual([0])
  })

  test('once another process appends, what was found is left to it for `takeoverMs` and a bit', async () => {
    const it = outbox({ found: [toServer('m')], age: 0 })
    await it.post(toServer('theirs'), false)
    it.dispatcher.sendInherited()
    await it.pass(minute)
    expect([it.times('m'), it.times('theirs')]).toEqual([[6750], [6750]])
  })

  test("a process's own append does not put off what it found", async () => {
    const it = outbox({ found: [toServer('m')], age: 0 })
    await it.post(toServer('ours'))
    await it.pass(minute)
    expect(it.times('m')).toEqual([1000])
  })

  test('a process without `deliver` only counts what is owed', async () => {
    const it = outbox({ found: [toServer('m')], age: 0, deliver: undefined })
    await it.post([toRadios('theirs', ['one'])], false)
    it.dispatcher.wake(uri('one'))
    it.dispatcher.reply(toPartner('reply', 'police.example'))
    expect([it.dispatcher.busy, it.clock.pending]).toEqual([undefined, 0])
    await it.post(toServer('ours'))
    expect(it.dispatcher.health()).toEqual({ owed: 3, oldestOwedMs: 0 })
  })
})

describe('a destination that is down', () => {
  async function stalled(...found) {
    const it = outbox({ found: found.flat(), answer: down })
    await it.pass(0)
    it.tries.length = 0
    return it
  }
  const [calls, profiles] = [many(20, toServer('call')), many(20, toServer('profile', routine))]
  const idsOf = (...lists) => lists.flat().map(({ id }) => id)

  test('gets eight urgent and eight routine messages every five seconds, in turn', async () => {
    const it = await stalled(profiles, calls)
    await it.pass(4999)
    expect(it.ids()).toEqual([])
    await it.pass(1)
    expect(it.ids()).toEqual(idsOf(calls.slice(0, 8), profiles.slice(0, 8)))
    await it.pass(5000)
    expect(it.ids().slice(16)).toEqual(idsOf(calls.slice(8, 16), profiles.slice(8, 16)))
  })

  test('gets the next ones though the last still hang, until none is left', async () => {
    const it = await stalled(calls)
    it.answer = never
    await it.pass(15_000)
    expect(it.ids()).toEqual(idsOf(calls))
    expect(it.clock.pending).toBe(20) // Each attempt's timeout.
  })

  test('gets two more for a retry that succeeds, and none for a new message that does', async () => {
    const it = await stalled(calls)
    it.answer = ({ id }) => (['new', 'call 0'].includes(id) ? undefined : never())
    await it.post(toServer('new'))
    expect(it.ids()).toEqual(['new'])
    await it.pass(5000)
    expect(it.ids().slice(1)).toEqual(idsOf(calls.slice(0, 10)))
  })

  test('is tried for as long as it is owed anything, and no longer', async () => {
    const it = await stalled(toServer('m'), toServer('n'))
    it.strike('m')
    await it.pass(5000)
    expect(it.ids()).toEqual(['n'])
    it.strike('n')
    expect(it.clock.pending).toBe(0)
  })

  test('is named in `health`, each partner by itself', async () => {
    const it = outbox({ answer: ({ system }) => (system === 'ems.example' ? undefined : down()) })
    await it.post([toPartner('m', 'ems.example'), toPartner('n', 'police.example')])
    await it.post(toServer('o'))
    await it.pass(100)
    expect(it.dispatcher.health().down).toStrictEqual([
      { to: 'partner', system: 'police.example', forMs: 100 },
      { to: 'service-server', forMs: 100 },
    ])
  })

  test.each([
    ['the server', toServer('m')],
    ['a partner', toPartner('m', 'police.example')],
  ])('may be %s that takes too long', async (_, message) => {
    const it = outbox({ deliveryTimeoutMs: 300 })
    await it.post(message)
    await it.pass(350)
    expect(it.times('m')).toEqual([0, 350])
    expect(it.dispatcher.health().down).toMatchObject([{ to: message.to, forMs: 50 }])
  })
})

test.each([
  [20_000, [0, 1000, 3000, 7000, 12_000]],
  [2000, [0, 500, 1500, 3500, 7500, 12_500]],
])(
  'a partner gets a message again until its reply is in, also within a timeout of %i ms',
  async (partnerTimeoutMs, times) => {
    const it = outbox({ partnerTimeoutMs, answer: () => undefined })
    await it.post(toPartner('m', 'police.example'))
    await it.pass(13_000)
    it.strike('m')
    expect([it.times('m'), it.clock.pending]).toEqual([times, 0])
  },
)

test('a message whose delivery cannot be recorded is sent again', async () => {
  const it = outbox({ answer: () => undefined })
  jest.spyOn(it, 'record').mockRejectedValueOnce(new Error('The store is down.'))
  await it.post(toServer('m'))
  await it.pass(minute)
  expect([it.times('m'), it.dispatcher.health().owed]).toEqual([[0, 50], 0])
})

test.each([
  ['fails', toServer('m'), down],
  ['misses a radio', toRadios('m', ['one']), missed],
  ['reaches a partner', toPartner('m', 'police.example'), () => undefined],
])('nothing follows an attempt that %s after its message has gone', async (_, message, answer) => {
  const slow = gate()
  const it = outbox({ found: [message], answer: (one) => slow.opened.then(() => answer(one)) })
  it.strike('m')
  slow.open()
  await it.dispatcher.busy
  expect([it.clock.pending, it.dispatcher.health().unreachable]).toEqual([0, undefined])
})

test('a first attempt and a reply are waited for, and a retry is not', async () => {
  const it = outbox({ answer: ({ id }) => (it.of(id).length === 1 ? down() : never()) })
  const posting = it.post(toServer('m'))
  expect(it.dispatcher.busy).toBeDefined()
  await posting
  await it.pass(50)
  expect([it.times('m'), it.dispatcher.busy]).toEqual([[0, 50], undefined])
  it.dispatcher.reply(toPartner('reply', 'police.example'))
  expect(it.dispatcher.busy).toBeDefined()
  await it.pass(minute)
  expect([it.times('reply'), it.dispatcher.busy]).toEqual([[50], undefined])
})

test('stopping gives up the attempts under way, leaves no timer, and lets nothing more out', async () => {
  const answers = { stalled: down, off: missed, failed: down, hanging: never, late: never }
  const it = outbox({
    found: [toServer('stalled'), toRadios('off', ['one']), toServer('hanging')],
    answer: (message) => answers[message.id](message),
  })
  await it.post(toServer('failed'))
  it.tries.length = it.errors.length = 0
  it.dispatcher.stop()
  it.dispatcher.wake(uri('one'))
  it.dispatcher.reply(toPartner('late', 'police.example'))
  await it.post(toServer('late'))
  await it.post(toServer('theirs'), false)
  expect([it.tries, it.clock.pending]).toEqual([[], 0])
  expect(it.errors.map(({ message }) => message)).toEqual([
    'CallRelease hanging to service-server failed: the system is closing',
  ])
})

describe('a radio that is out of reach', () => {
  /** Radio one has missed these for two minutes, and counts as off. */
  async function off(...ids) {
    const it = outbox({ answer: missed })
    await it.post(ids.map((id) => toRadios(id, ['one'])))
    await it.pass(2 * minute)
    it.tries.length = 0
    return it
  }

  test('is tried again after 0.5, 2.5, 12 and 60 s, and then every five minutes', async () => {
    const it = outbox({ answer: missed })
    await it.post(toRadios('m', ['one']))
    await it.pass(10 * minute)
    expect(it.times('m')).toEqual([0, 500, 3000, 15_000, 75_000, 5 * minute, 10 * minute])
  })

  test('gets its messages in turn, in case it is only one of them that fails', async () => {
    const it = await off('m', 'n')
    await it.pass(13 * minute)
    expect(it.ids()).toEqual(['m', 'n', 'm'])
  })

  test('is tried once with a new message, while others get their quick retries', async () => {
    const it = await off('m')
    await it.post([toRadios('alone', ['one']), toRadios('both', ['one', 'two'])])
    await it.pass(500)
    expect(it.tries).toMatchObject([
      { id: 'alone' },
      { id: 'both', users: [uri('one'), uri('two')] },
      { id: 'both', users: [uri('two')] },
    ])
  })

  test('is not tried more often for being in a message with a radio that was reached', async () => {
    const it = await off('m')
    it.answer = () => ({ failed: [uri('one')] })
    await it.post(toRadios('both', ['one', 'two']))
    expect([it.dispatcher.health().unreachable, it.clock.pending]).toEqual([1, 1])
    it.strike('both', [uri('one')])
    expect(it.dispatcher.health().owed).toBe(1)
  })

  test('counts in `health` for as long as it is owed anything', async () => {
    const it = outbox({ answer: missed })
    await it.post([toRadios('both', ['one', 'two']), toRadios('alone', ['one'])])
    const unreachableAfter = (id, user) => {
      it.strike(id, [uri(user)])
      return it.dispatcher.health().unreachable
    }
    expect([
      unreachableAfter('alone', 'one'),
      unreachableAfter('both', 'two'),
      unreachableAfter('both', 'one'),
    ]).toEqual([2, 1, undefined])
  })

  test('leaves no retry behind when the others of its message have answered', async () => {
    const it = await off('m')
    await it.post(toRadios('both', ['one', 'two']))
    it.strike('both', [uri('two')])
    await it.pass(minute)
    expect(it.of('both')).toHaveLength(1)
  })

  test('is tried again while the delivery to the others waits to be recorded', async () => {
    const it = outbox({ answer: () => ({ failed: [uri('one')] }) })
    it.record = never
    await it.post(toRadios('both', ['one', 'two']))
    await it.pass(500)
    expect(it.tries[1].users).toContain(uri('one'))
  })

  test.each([
    ['until its next turn', 0, 1],
    ['and no longer', 3 * minute, 2],
  ])('still counts as off with nothing owed, %s', async (_, ms, tries) => {
    const it = await off('m')
    it.strike('m')
    expect(it.dispatcher.health().unreachable).toBeUndefined()
    await it.pass(ms)
    expect(it.clock.pending).toBe(ms ? 0 : 1)
    await it.post(toRadios('new', ['one']))
    await it.pass(500)
    expect(it.tries).toHaveLength(tries)
  })

  test('keeps its turn when another radio is owed nothing more', async () => {
    const it = await off('m')
    await it.post(toRadios('other', ['two']))
    it.strike('other')
    await it.pass(3 * minute)
    expect(it.times('m')).toEqual([5 * minute])
  })

  test('keeps a quick retry that is due after its five-minute turn', async () => {
    const it = await off('m')
    await it.pass(3 * minute - 100)
    await it.post(toRadios('new', ['two']))
    it.answer = never
    await it.pass(500)
    expect(it.times('new')).toEqual([-100, 0, 400].map((ms) => 5 * minute + ms))
  })

  test.each([
    ['it is woken', (it) => it.dispatcher.wake(uri('one'))],
    ['it sends a command', (it) => it.dispatcher.radios.heardFrom(uri('one'))],
    ['another message reaches it', (it) => it.post(toRadios('new', ['one']))],
  ])('gets its quick retries afresh when %s', async (_, sign) => {
    const it = await off('m')
    it.answer = (message) => (message.id === 'm' ? missed(message) : undefined)
    await sign(it)
    await it.pass(3000)
    expect(it.times('m')).toEqual([0, 500, 3000].map((ms) => 2 * minute + ms))
  })

  test('is taken to be back by its first command only, until something has reached it', async () => {
    const it = await off('m', 'n')
    async function isBack() {
      const verdict = it.dispatcher.radios.heardFrom(uri('one'))
      await it.pass(0)
      return verdict
    }
    expect([await isBack(), await isBack()]).toEqual([true, false])
    it.answer = (message) => (message.id === 'new' ? undefined : missed(message))
    await it.post(toRadios('new', ['one']))
    expect(await isBack()).toBe(true)
  })

  test.each([
    ['it is woken', (it) => it.dispatcher.wake(uri('one'))],
    ['another message reaches it', (it) => it.post(toRadios('new', ['one']))],
  ])('is not sent again what is on its way since %s', async (_, sign) => {
    const it = await off('m')
    it.answer = ({ id }) => (id === 'm' ? never() : undefined)
    await sign(it)
    expect(it.dispatcher.radios.heardFrom(uri('one'))).toBe(false)
    await it.post(toRadios('newer', ['one']))
    expect([it.of('m').length, it.dispatcher.health().unreachable]).toEqual([1, undefined])
  })

  test('gets the sixteen newest for a command, and the rest once one has arrived', async () => {
    const ids = many(18, { id: 'm' }).map(({ id }) => id)
    const it = outbox({ found: ids.map((id) => toRadios(id, ['one'])), answer: missed })
    await it.pass(0)
    it.tries.length = 0
    it.answer = ({ id }) => (id === 'm 17' ? undefined : never())
    it.dispatcher.radios.heardFrom(uri('one'))
    expect(it.tries).toHaveLength(16)
    await it.pass(0)
    expect(it.ids()).toEqual(ids.reverse())
  })

  test('is not sent a message again that has arrived and is not yet recorded', async () => {
    const it = await off('m')
    Object.assign(it, { answer: () => undefined, record: never })
    for (let wakes = 0; wakes < 2; wakes++) {
      it.dispatcher.wake(uri('one'))
      await it.pass(0)
    }
    expect([it.ids(), it.clock.pending]).toEqual([['m'], 0])
    it.strike('m')
    expect(it.dispatcher.health()).toEqual({ owed: 0, oldestOwedMs: 0 })
  })

  test('gets the rest when its five-minute turn succeeds, though its last attempts still hang', async () => {
    const it = await off('m', 'n')
    it.answer = never
    it.dispatcher.wake(uri('one'))
    it.answer = () => undefined
    await it.pass(3 * minute)
    expect(it.ids()).toEqual(['n', 'm', 'm', 'n'])
  })
})

test('waking one radio does not make another that is owed the same look silent', async () => {
  const it = outbox()
  await it.post(toRadios('m', ['one', 'two']))
  it.dispatcher.wake(uri('one'))
  expect([it.dispatcher.radios.heardFrom(uri('two')), it.tries.length]).toEqual([false, 2])
})

test('a message that was held back from a radio is not sent if it has gone meanwhile', async () => {
  const ids = many(17, { id: 'm' }).map(({ id }) => id)
  const it = outbox({ found: ids.map((id) => toRadios(id, ['one'])), answer: missed })
  await it.pass(0)
  it.answer = () => undefined
  it.dispatcher.radios.heardFrom(uri('one'))
  it.strike('m 0')
  while (it.dispatcher.busy) await it.dispatcher.busy
  expect([it.of('m 0').length, it.dispatcher.health().owed]).toEqual([1, 0])
})
