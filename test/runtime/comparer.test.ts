// When a system compares its regroups with a partner's. What it then finds is in test/interop.
import { restored } from '../support/restore.js'
import { openWorld } from '../support/world.js'
import { create, sendAll, site } from './fixtures.js'

const partnerTimeoutMs = 4000
let draws = 0
/** So close to a half that no wait is jittered, while message IDs still differ. */
const random = () => 0.5 - (draws++ % 10_000) / 2 ** 32
const options = { partnerTimeoutMs, random }
const kinds = { AffiliationsChanged: 'opening', RegroupNotification: 'check' }
const kindOf = ({ id, type }) => (id.startsWith('compare:') ? kinds[type] : undefined)

describe('at start-up', () => {
  /** A system with one event, or none, whose two partners never answer. */
  async function started({ isNew = false, isRestored = false, ...more } = {}) {
    let place = site()
    const first = await place.open({ deliver: undefined })
    if (!isNew) await sendAll(first, create('a'))
    await first.close()
    if (isRestored) place = site(await restored(place.store, place.clock), place.clock)
    const { clock } = place
    const start = clock.now()
    const times = { 'police.example': [], 'ems.example': [] }
    const system = await place.open({
      ...options,
      partners: Object.keys(times).map((id) => ({ id })),
      deliver: ({ system }) => void times[system]?.push(clock.now() - start),
      ...more,
    })
    await system.idle()
    return { system, clock, times: Object.values(times) }
  }

  test('each partner is asked after a second, then ever more slowly up to 30 s, until the close', async () => {
    const { system, clock, times } = await started()
    await clock.advance(92_000)
    const seconds = [1, 2, 4, 8, 16, 32, 62, 92]
    expect(times).toEqual(Array(2).fill(seconds.map((second) => second * 1000)))
    await system.close()
    expect(clock.pending).toBe(0)
  })

  test('a restored system asks as soon as `idle` is called, and not again for another call', async () => {
    const { system, clock, times } = await started({ isRestored: true })
    await system.idle()
    await clock.advance(3000)
    expect(times).toEqual(Array(2).fill([0, 1000, 3000]))
  })

  test.each([
    ['with no history', { isNew: true }],
    ['without `deliver`', { deliver: undefined }],
  ])('a system %s does not compare', async (_, given) => {
    const { clock, times } = await started(given)
    expect([times, clock.pending]).toEqual([[[], []], 0])
  })
})

/** Fire is the primary of a regroup with police. What `loses` picks is kept in `lost`. */
async function partners() {
  const world = await openWorld({ fire: options, police: options })
  const { fire, police, clock } = world
  const group = fire.uri('incident')
  const groups = [await fire.group('crew', ['one']), await police.group('crew', ['one'])]
  await fire.send({ type: 'RequestRegroup', temporaryGroup: group, groups })
  const start = clock.now()
  const asked = { [fire.id]: [], [police.id]: [] }
  const it = {
    ...world,
    fireAsked: asked[fire.id],
    policeAsked: asked[police.id],
    loses: () => false,
    lost: [],
    declare: (side, status) =>
      side.send({ type: 'SetGroupStatus', by: side.uri('one'), group, status }),
    async arrive(message) {
      const [from, to] = message.system === fire.id ? [police, fire] : [fire, police]
      await to.system.receive(from.id, message)
      await world.settle()
    },
  }
  world.intercept = (message, from) => {
    if (kindOf(message)) asked[from].push(`${kindOf(message)} at ${clock.now() - start}`)
    if (message.to !== 'partner' || !it.loses(message)) return undefined
    it.lost.push(message)
    return 'lose'
  }
  return it
}

describe('a comparison', () => {
  test('makes the other system check too, and ends when all is answered', async () => {
    const it = await partners()
    await it.fire.restart()
    await it.advance(1000)
    expect(it.fireAsked).toEqual(['opening at 1000', 'check at 1000'])
    expect([it.policeAsked, it.clock.pending]).toEqual([['check at 1000'], 0])
  })

  test('is only the opening and its answer if no regroup is shared', async () => {
    const world = await openWorld({ fire: options, police: options })
    const { fire, police } = world
    await fire.group('crew', ['one'])
    await fire.restart()
    await world.advance(1000)
    const { revision } = fire.system.head()
    expect(world.delivered.filter(({ to }) => to === 'partner')).toMatchObject([
      { from: fire.id, type: 'AffiliationsChanged', regroupId: 'compare:0', revision },
      { from: police.id },
    ])
    expect([world.clock.pending, world.errors]).toEqual([0, []])
  })

  test.each(['opening', 'check'])('repeats only the %s, if that is unanswered', async (kind) => {
    const it = await partners()
    it.loses = (message) => kindOf(message) === kind
    await it.fire.restart()
    await it.advance(2000)
    expect(it.fireAsked).toEqual(['opening at 1000', 'check at 1000', `${kind} at 2000`])
  })

  test.each([
    ['takes', 'check', 8, true],
    ['passes over', 'check', 9, false],
    ['takes', 'opening', 9, true],
  ])('%s the answer to its first %s after %i rounds', async (_, kind, rounds, ends) => {
    const it = await partners()
    it.loses = (message) => message.system === it.police.id && kindOf(message) === kind
    await it.fire.restart()
    await it.advance(rounds === 8 ? 92_000 : 122_000)
    expect(it.lost).toHaveLength(rounds)
    await it.arrive(it.lost[0])
    expect(it.clock.pending).toBe(ends ? 0 : 1)
  })

  test('passes over an answer that comes again after its end', async () => {
    const it = await partners()
    await it.fire.restart()
    await it.advance(1000)
    const answers = it.delivered.filter(({ inReplyTo }) => inReplyTo?.startsWith('compare:'))
    expect(answers).toHaveLength(3)
    for (const { from, ...answer } of answers) await it.arrive(answer)
    expect([it.fireAsked.length, it.clock.pending, it.errors]).toEqual([2, 0, []])
  })

  test("keeps its own opening when the other system's overtakes it", async () => {
    const it = await partners()
    await it.police.restart()
    await it.advance(500)
    await it.fire.restart()
    await it.advance(60_000)
    expect(it.fireAsked).toEqual(['opening at 1000', 'check at 1000'])
  })

  test('is not begun by a system that is closing', async () => {
    const it = await partners()
    it.loses = (message) => kindOf(message) === 'opening'
    await it.police.restart()
    await it.advance(1000)
    await Promise.all([it.fire.system.receive(it.police.id, it.lost[0]), it.fire.system.close()])
    expect(it.fireAsked).toEqual([])
  })
})

describe('hearing from a partner', () => {
  test.each([
    ['for `partnerTimeoutMs` begins nothing', partnerTimeoutMs, []],
    [
      'for longer begins one comparison',
      partnerTimeoutMs + 1,
      ['opening at 4001', 'check at 4001'],
    ],
  ])('that has left requests unanswered %s', async (_, ms, asked) => {
    const it = await partners()
    it.loses = () => true
    await it.declare(it.fire, 'imminent-peril')
    await it.advance(1000)
    await it.declare(it.fire, 'emergency')
    await it.advance(ms - 1000)
    it.loses = () => false
    await it.arrive(it.lost.at(-1))
    await it.advance(60_000)
    await it.declare(it.police, 'emergency')
    expect(it.fireAsked).toEqual(asked)
  })

  test('that has left a comparison unanswered begins it again at once', async () => {
    const it = await partners()
    it.loses = () => true
    await it.fire.restart()
    await it.advance(6000)
    it.loses = () => false
    await it.declare(it.police, 'emergency')
    expect(it.fireAsked.slice(-2)).toEqual(['opening at 6000', 'check at 6000'])
    expect(it.clock.pending).toBe(0)
  })

  test('whose reply went to another process begins nothing', async () => {
    const it = await partners()
    const { fire, police } = it
    const other = await site(fire.store, it.clock).open({
      partners: [{ id: police.id }],
      deliver: undefined,
    })
    it.loses = ({ system }) => system === fire.id
    await it.declare(fire, 'imminent-peril')
    await other.receive(police.id, it.lost[0])
    it.loses = () => false
    await it.advance(60_000)
    await it.declare(police, 'emergency')
    expect(it.fireAsked).toEqual([])
  })
})
