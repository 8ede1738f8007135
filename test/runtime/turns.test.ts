// The loop by itself, with jobs that take as much time and room as a test says.
import { setImmediate } from 'node:timers/promises'
import { canonical } from '../../src/domain/codec/canonical.js'
import { McRegroupError, memoryStore } from '../../src/index.js'
import { Journal } from '../../src/runtime/log/journal.js'
import { bytesOf } from '../../src/runtime/log/store.js'
import { environmentOf } from '../../src/runtime/options.js'
import { Batch } from '../../src/runtime/writing/batch.js'
import { Loop } from '../../src/runtime/writing/loop.js'
import { Overlap } from '../../src/runtime/writing/overlap.js'
import { Waiters } from '../../src/runtime/writing/waiters.js'
import { manualClock } from '../../src/testing/manual-clock.js'
import { by, id, stream } from './fixtures.js'

const hour = 3_600_000
const event = { type: 'CommandAccepted', command: 'Affiliate' }
const full = () => Promise.reject(new McRegroupError('store-full', 'Full.'))
const down = () => Promise.reject(new McRegroupError('store-unreachable', 'No answer.'))
const conflict = () => 'conflict'
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n))
const later = (act) => setImmediate().then(setImmediate).then(setImmediate).then(act)

/**
 * `calls` has what the store was asked, and `steps` what became of the jobs. Each function in
 * `plays` stands in for one call to the store, and is given the real one.
 */
async function writer({ shared = memoryStore(), role = 'system', overlaps = false } = {}) {
  const [calls, appends, steps, commits, errors, sleeps] = times(6, () => [])
  const plays = { append: [], read: [], ask: [] }
  const play = async (name, real) => (calls.push(name), (plays[name].shift() ?? real)(real))
  const store = {
    ...shared,
    append: (_, events) => (appends.push(events), play('append', () => shared.append(_, events))),
    lastRevision: () => play('ask', () => shared.lastRevision(stream)),
    async *read(_, from) {
      yield* await play('read', () => shared.read(stream, from))
    },
  }
  const manual = manualClock()
  let spentMs = 0
  const spend = (ms) => void (spentMs += ms)
  const clock = {
    now: () => manual.now() + spentMs,
    elapsed: () => manual.elapsed() + spentMs,
    // The retry after a fault waits for the test. A shorter wait is over at once.
    setTimer(ms, callback) {
      if (ms >= 1000) return manual.setTimer(ms, callback)
      sleeps.push(ms)
      spend(ms)
      void setImmediate().then(callback)
    },
    defer: (callback) => void (steps.push('host'), setImmediate().then(callback)),
  }
  const options = { id, store, clock, onError: ({ code }) => errors.push(code) }
  const environment = { ...environmentOf(options, role, overlaps), random: () => 0.49 }
  const journal = new Journal(environment)
  await journal.load()
  calls.length = 0
  const loop = new Loop(environment, journal, (commit) => commits.push(commit))
  const newBatch = () => new Batch(environment, journal.rows, journal.position)

  function job({ name = 'job', ms = 0, events = [event], ...fields } = {}) {
    function run(work) {
      steps.push(name)
      spend(ms)
      events.forEach(work.record)
      return name
    }
    return { by, id: 'one', urgency: 'routine', run, ...fields }
  }
  /** Events that make the next job this large in the store. */
  function taking(bytes) {
    const batch = newBatch()
    batch.add(job({ run: (work) => work.record({ ...event, command: '' }) }))
    return [{ ...event, command: 'x'.repeat(bytes - batch.bytes) }]
  }
  const send = (fields?) => loop.run(job(fields)).catch((error) => error)
  async function run(...jobs) {
    const results = await Promise.all(jobs.map(send))
    await loop.busy
    return results
  }
  return {
    ...{ loop, shared, plays, calls, appends, steps, commits, errors, sleeps, clock: manual },
    ...{ job, taking, send, run, spend, newBatch },
    wait: (ms) => manual.advance(ms, async () => loop.busy),
    sizes: () => appends.map((events) => events.length),
    decided: () => steps.filter((step) => step !== 'host'),
    claims: () =>
      appends.flat().flatMap(({ type, data }) => (type === 'TurnClaimed' ? JSON.parse(data) : [])),
  }
}

/** Another process appends so many events. */
async function rival({ shared }, count = 1) {
  await (await writer({ shared })).run(...times(count, () => ({})))
}

describe('a batch', () => {
  test.each([
    [128_000, [2]],
    [128_001, [1, 1]],
  ])('takes no more jobs once it is past 128 kB: %i bytes', async (bytes, expected) => {
    const { run, taking, sizes } = await writer()
    await run({ events: taking(bytes) }, {})
    expect(sizes()).toEqual(expected)
  })

  test('has events of at most 1,000,000 bytes, and a job with a larger one fails alone', async () => {
    const { run, taking, appends } = await writer()
    expect(await run({ events: taking(1_000_001) }, { events: taking(1_000_000) })).toMatchObject([
      {
        code: 'append-too-large',
        message: 'The CommandAccepted event would take 1000001 bytes, and the limit is 1000000.',
      },
      'job',
    ])
    expect(appends.map((events) => events.map(bytesOf))).toEqual([[1_000_000]])
  })

  test('that takes several appends holds one job only', async () => {
    const { run, taking, sizes } = await writer()
    const half = taking(510_000)
    await run({}, { events: [...half, ...half] }, {})
    expect(sizes()).toEqual([1, 1, 1, 1])
  })

  test('lets the host run after every 8 ms of deciding, checks of commands included', async () => {
    const { loop, run, steps } = await writer()
    loop.spentMs = 5
    await run(...[2, 1, 7, 1, 7].map((ms, n) => ({ name: 'abcde'[n], ms })))
    expect(steps).toEqual(['host', 'a', 'b', 'host', 'c', 'd', 'host', 'e'])
    await run({ name: 'f', ms: 7 })
    expect(steps.at(-1)).toBe('f')
  })

  test.each([
    [256_000, ['host', 'job']],
    [256_001, ['host', 'job', 'host']],
  ])('lets the host run between a large append and its commit: %i bytes', async (bytes, all) => {
    const { run, taking, steps } = await writer()
    await run({ events: taking(bytes) })
    expect(steps).toEqual(all)
  })

  test("has a job's remarks and the rules on its first event, and the receipt on its last", async () => {
    const { job, newBatch } = await writer()
    const remarks = { incident: 'flood', reason: 'Drill.' }
    const receipt = { until: '2026-03-01T13:00:00.000Z', digest: 'd' }
    function run(work) {
      for (const one of [event, { ...event, regroupId: 'r1' }, event]) work.record(one)
      work.receipt = receipt
    }
    const batch = newBatch()
    batch.add(job({ remarks, run }))
    const [first, second] = batch.stored
    const common = { $causationId: 'one', at: '2026-03-01T12:00:00.000Z', by, version: 2 }
    const envelopes = batch.stored.map(({ envelope }) => JSON.parse(envelope))
    expect(envelopes).toEqual([
      { ...common, ...remarks, more: true, settings: expect.any(Object) },
      { ...common, $correlationId: 'r1', more: true, part: 1, previous: first.hash },
      { ...common, part: 2, previous: second.hash, receipt },
    ])
    expect(batch.stored.map(({ envelope }) => envelope)).toEqual(envelopes.map(canonical))
  })

  test('names the rules only if the log does not have them yet', async () => {
    const { run, appends } = await writer()
    await run({}, {})
    expect(appends[0].map(({ envelope }) => 'settings' in JSON.parse(envelope))).toEqual([
      true,
      false,
    ])
  })

  test('knows the traces of its events, and of no others', async () => {
    const { job, newBatch } = await writer()
    const [batch, trace] = [newBatch(), {}]
    batch.add(job())
    batch.add(job(), trace)
    expect([...batch.traces]).toEqual([[1, trace]])
  })
})

describe('the next batch', () => {
  /** Gives 1 for each append after which an overlap pays. Deciding takes 10 ms. */
  function verdicts(...writeMs) {
    const overlap = new Overlap(false)
    return writeMs.map((ms) => (overlap.note(10, ms), Number(overlap.pays))).join('')
  }

  test('is decided ahead while appends cost no more than deciding, and four change that', () => {
    expect(verdicts(...Array(6).fill(10), 11, 11, 11, 11)).toBe('1111111110')
    expect(verdicts(...Array(6).fill(11), 10, 10, 10, 10)).toBe('0000000001')
  })

  test('gets half of the work, but the store never gets fewer than 16 jobs for it', () => {
    const overlap = new Overlap(false)
    expect(overlap.shareOf(41)).toBe(Infinity)
    overlap.note(10, 1)
    expect([41, 20].map((jobs) => overlap.shareOf(jobs))).toEqual([21, 16])
    expect([16, 17].map((jobs) => overlap.concerns(jobs))).toEqual([false, true])
  })

  test.each([
    ['as long as all the deciding', 200, later, [128, 36, 36]],
    ['longer', 201, later, [128, 72]],
    ['no time, but on this thread', 0, (write) => write(), [128, 72]],
  ])('is split off or not, after an append that took %s', async (_, ms, when, expected) => {
    const { run, plays, spend, sizes, decided } = await writer()
    let decidedMeanwhile
    const finish = (write) => ((decidedMeanwhile = decided().length), spend(ms), write())
    plays.append.push((write) => when(() => finish(write)), later)
    await run(...times(200, () => ({ ms: 1 })))
    expect([decidedMeanwhile, sizes()]).toEqual([128, expected])
  })

  test.each([
    ['stands for 250 ms', ({ spend }) => spend(250), 'ab'],
    ['is decided again after that', ({ spend }) => spend(251), 'abb'],
    ['is decided again after a jump of the clock', ({ clock }) => clock.jump(hour), 'abb'],
  ])('%s', async (_, meanwhile, expected) => {
    const one = await writer({ overlaps: true })
    one.plays.append.push((write) => later(() => (meanwhile(one), write())))
    expect(await one.run({ name: 'a' }, { name: 'b' })).toEqual(['a', 'b'])
    expect(one.decided().join('')).toBe(expected)
  })

  test.each([
    ['a write on this thread', {}, () => undefined],
    ['a batch that appends nothing', { events: [] }, ({ plays }) => plays.ask.push(later)],
    ['a correction', {}, ({ plays, clock }) => (plays.append.push(later), clock.jump(hour))],
  ])('is not decided during %s', async (_, first, arrange) => {
    const one = await writer({ overlaps: true })
    arrange(one)
    const answered = { done: () => one.steps.push('answered') }
    one.loop.submit(one.job({ name: 'a', ...first }), answered)
    await one.run({ name: 'b' })
    expect(one.decided()).toEqual(['a', 'answered', 'b'])
  })
})

describe('a turn that loses', () => {
  test('reads and tries again at once, and then after waits that double up to 8 ms', async () => {
    const { run, plays, calls, sleeps } = await writer()
    plays.append.push(...Array(6).fill(conflict))
    await run({})
    expect(calls).toEqual(['append', ...times(6, () => ['read', 'append']).flat()])
    expect(sleeps).toEqual([1, 2, 4, 8, 8])
  })

  test.each([
    [15_000, 'job'],
    [15_001, { code: 'contention', message: expect.stringContaining('Try again') }],
  ])('gives up after 15 seconds: %i ms', async (ms, result) => {
    const { run, plays, spend } = await writer()
    plays.append.push(() => (spend(ms), 'conflict'))
    expect(await run({})).toMatchObject([result])
  })

  test('sends its slow batch only once it has won a claim', async () => {
    const { run, plays, spend, appends, claims } = await writer()
    plays.append.push(() => (spend(300), 'conflict'), conflict)
    await run({ ms: 5 })
    const types = appends.map(([{ type }]) => type)
    expect(types).toEqual([event.type, 'TurnClaimed', 'TurnClaimed', event.type])
    expect(claims()).toEqual([{ ms: 1015 }, { ms: 1015 }])
    expect(JSON.parse(appends[2][0].envelope).more).toBe(true)
  })

  test('ends its claim if it then has nothing to append', async () => {
    const { run, plays, spend, claims } = await writer()
    const events = [event]
    plays.append.push(() => (spend(300), events.pop(), 'conflict'))
    await run({ ms: 5, events })
    expect(claims()).toEqual([{ ms: 1015 }, { ms: 1 }])
  })

  test("dates a claim by the log's clock until a jump is on record", async () => {
    const { run, clock, newBatch } = await writer()
    function claimedAt() {
      const batch = newBatch()
      batch.claim(1)
      return batch.position.at.slice(11, 19)
    }
    clock.jump(hour)
    expect(claimedAt()).toBe('13:00:00') // An empty log has no time of its own.
    await run({})
    clock.jump(1000)
    expect(claimedAt()).toBe('13:00:01')
    clock.jump(hour)
    expect(claimedAt()).toBe('13:00:00')
  })

  test('holds off while another process has a claim', async () => {
    const one = await writer()
    const claim = one.newBatch()
    claim.claim(20)
    await one.shared.append(stream, claim.stored)
    one.loop.announce(0)
    await one.run({})
    expect([one.sleeps, one.sizes()]).toEqual([[1, 2, 4, 8, 8], [1]])
  })
})

test('a process that has seen a rival leaves the stream to it after 80 ms of work', async () => {
  const one = await writer()
  await rival(one)
  one.loop.announce(0)
  for (let turn = 0; turn < 8; turn++) await one.run({ ms: 10 })
  expect(one.sleeps).toEqual([])
  await one.run({})
  expect(one.sleeps).toEqual([10])
})

describe('a job that appends nothing', () => {
  const nothing = { events: [] }

  test('is answered on the word of the store, or on having read up to it', async () => {
    const one = await writer()
    await one.run(nothing)
    expect(one.calls.splice(0)).toEqual(['ask'])
    await rival(one)
    await one.run(nothing)
    expect([one.calls, one.decided().length]).toEqual([['ask', 'read'], 3])
  })

  test('needs a new word if it came after the question', async () => {
    const one = await writer()
    await rival(one)
    one.plays.ask.push((ask) => (one.send(nothing), ask()))
    await one.run(nothing)
    expect(one.calls).toEqual(['ask', 'read', 'ask'])
  })

  test('fails if a read ends before what the store has told of', async () => {
    const one = await writer()
    await rival(one, 2)
    one.plays.read.push(() => [])
    const message = `A read of ${stream} ended before revision 1.`
    expect(await one.run(nothing)).toMatchObject([{ code: 'history-incomplete', message }])
  })
})

describe("the store's word on new events", () => {
  test('is followed by a read, also if it comes during one', async () => {
    const one = await writer()
    await rival(one)
    async function* overtaken(read) {
      yield* read()
      await rival(one)
      one.loop.announce(1)
      one.loop.announce(0)
    }
    one.plays.read.push(overtaken)
    one.loop.announce(0)
    expect(one.loop.lag).toBe(1)
    await one.loop.busy
    expect([one.calls, one.loop.lag, one.errors]).toEqual([['read', 'read'], 0, []])
    expect(one.commits.map(({ ours }) => ours)).toEqual([false, false])
  })

  test.each([
    ['system', 0, false],
    ['reader', 1, false],
    ['reader', 0, true],
  ])(
    'makes a %s at revision 1 look again or not, if it names %i',
    async (role, revision, looks) => {
      const shared = memoryStore()
      await rival({ shared }, 2)
      const { loop, calls } = await writer({ shared, role })
      loop.announce(revision)
      expect(loop.busy !== undefined).toBe(looks)
      await loop.busy
      expect(calls).toEqual(looks ? ['read', 'ask'] : [])
    },
  )
})

test('a stall counts from the last call to the store, and an idle loop has none', async () => {
  const { loop, run, plays, spend } = await writer()
  const stalls = []
  const slowly = (act) => (spend(700), stalls.push(loop.stalledMs), act())
  plays.append.push(() => slowly(conflict))
  plays.read.push(slowly)
  plays.ask.push(slowly)
  await run({ ms: 1 })
  await run({ ms: 1, events: [] })
  spend(700)
  expect([...stalls, loop.stalledMs]).toEqual([700, 700, 700, 0])
})

describe('after an append has failed', () => {
  const paddings = ({ claims }) => claims().map(({ padding }) => padding.length)

  test('only an append ends the fault, so an idle process tries a larger one each second', async () => {
    const one = await writer()
    const { loop, run, wait, plays } = one
    plays.append.push(full, full, full)
    await run({ events: one.taking(5000) })
    expect(await run({ events: [] })).toEqual(['job'])
    await wait(999)
    expect([loop.fault.code, paddings(one)]).toEqual(['store-full', []])
    await wait(1001)
    await run({ events: [] })
    expect([loop.fault.code, paddings(one)]).toEqual(['store-full', [21_000, 21_000]])
    await wait(5000)
    expect([loop.fault, paddings(one)]).toEqual([undefined, [21_000, 21_000, 21_000]])
    expect([one.errors, one.clock.pending, one.calls.at(-1)]).toEqual([['store-full'], 0, 'append'])
  })

  test('the trial follows the size of the latest failure, up to that of a batch', async () => {
    const one = await writer()
    one.plays.append.push(full, full)
    await one.run({})
    await one.run({ events: one.taking(200_000) })
    await one.wait(1000)
    expect(paddings(one)).toEqual([144_000])
  })

  test('a trial that loses to a rival proves nothing, and is made again after a read', async () => {
    const one = await writer()
    one.plays.append.push(full, async (write) => (await rival(one), write()))
    await one.run({})
    await one.wait(1000)
    expect(one.loop.fault.code).toBe('store-full')
    await one.wait(1000)
    expect([one.loop.fault, one.calls.slice(-2)]).toEqual([undefined, ['read', 'append']])
  })

  test('a command that is written needs no trial after it', async () => {
    const { loop, run, wait, plays, claims } = await writer()
    plays.append.push(full)
    await run({})
    await run({})
    await wait(2000)
    expect([loop.fault, claims()]).toEqual([undefined, []])
  })

  test("no trial spoils another process's claim", async () => {
    const one = await writer()
    one.plays.append.push(full)
    await one.run({})
    const claim = one.newBatch()
    claim.claim(2000)
    await one.shared.append(stream, claim.stored)
    await one.wait(2999)
    expect(one.claims()).toEqual([])
    await one.wait(1)
    expect(one.loop.fault).toBeUndefined()
  })

  test('with no known outcome, its jobs are told to repeat, and the rest that they were not tried', async () => {
    const { run, send, plays, loop } = await writer()
    let untried
    plays.append.push(...times(8, () => () => ((untried ??= send()), 'unknown')))
    const [unknown] = await run({})
    expect(unknown.message).toContain('Send the command again with the same id.')
    expect(await untried).toMatchObject({ message: 'The store is not answering.', cause: unknown })
    expect(loop.queued).toBe(0)
  })
})

test('a failed read is tried each second, and each new fault is reported once', async () => {
  const { loop, plays, wait, calls, errors } = await writer()
  plays.read.push(down, down, () => Promise.reject(new Error('Broken.')))
  loop.recheck()
  await wait(2999)
  expect([calls.length, loop.fault.message]).toEqual([3, 'Broken.'])
  await wait(1)
  expect([loop.fault, errors]).toEqual([undefined, ['store-unreachable', 'store-failed']])
})

describe('a loop that is stopped', () => {
  test('finishes its jobs, takes no more, and reads no further', async () => {
    const { loop, send, plays, calls } = await writer()
    plays.append.push((write) => (loop.recheck(), write()))
    const sending = send()
    await loop.stop()
    loop.recheck()
    expect([loop.busy, calls, await sending]).toEqual([undefined, ['append'], 'job'])
    expect(await send()).toMatchObject({ code: 'closed', message: 'The system is closed.' })
  })

  test.each([999, 1000])('makes no trial, and leaves no timer, %i ms after a fault', async (ms) => {
    const { loop, run, plays, clock, claims } = await writer()
    plays.append.push(full)
    await run({})
    await clock.advance(ms, async () => undefined)
    await loop.stop()
    expect([claims(), clock.pending]).toEqual([[], 0])
  })
})

describe('senders that wait for a partner', () => {
  const answer = { outcome: 'accepted' }
  const answered = (id) => ({ event: { type: 'CommandAnswered', command: { by, id }, answer } })

  function waitingFor(...ids) {
    const [waiters, heard] = [new Waiters(), []]
    for (const id of ids) {
      const hear = (outcome) => heard.push([id, outcome])
      waiters.add({ by, id }, { done: hear, failed: hear })
    }
    return { waiters, heard }
  }

  test('each hear the answer to their own command, once', () => {
    const { waiters, heard } = waitingFor('a', 'b', 'a')
    waiters.onCommit({ events: [{ event: { type: 'GroupDeleted' } }, ...[...'caa'].map(answered)] })
    expect(heard).toEqual(Array(2).fill(['a', answer]))
  })

  test.each([
    ['outcome-unknown', 'archived', (waiters) => waiters.onCommit({ events: [], isLeap: true })],
    ['closed', 'closed', (waiters) => waiters.stop()],
  ])('are told %s, and to ask again, if no answer can come', (code, cause, end) => {
    const { waiters, heard } = waitingFor('a', 'b')
    end(waiters)
    waiters.onCommit({ events: [answered('a')] })
    const message = expect.stringMatching(`${cause}.* Send the same id again`)
    const error = { code, message, mayHaveTakenEffect: true }
    expect(heard).toMatchObject([
      ['a', error],
      ['b', error],
    ])
  })
})
