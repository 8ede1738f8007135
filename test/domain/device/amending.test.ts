// What a real system sends as a regroup is amended, given to handsets in many orders.
import fc from 'fast-check'
import { handle, newHandset, talkGroupOf } from '../../../src/domain/device/index.js'
import { openWorld } from '../../support/world.js'
import { after } from './steps.js'

const uri = (local) => `sip:${local}@fire.example`
const [north, south, east, west, incident] = ['north', 'south', 'east', 'west', 'mill'].map(uri)
const [a, b, c] = ['0000000a', '0000000b', '0000000c']
const configuration = { name: 'Crew', services: { mcptt: { priority: 10 } } }
const crews = { engine: [north], tanker: [south], medic: [east], chief: [south, north] }

const amend = (fields) => ({ type: 'AmendRegroup', group: incident, ...fields })
const setStatus = (status) => ({ type: 'SetGroupStatus', group: north, status })
const [addEast, dropSouth] = [amend({ add: [east] }), amend({ remove: [south] })]
const [addSouth, rekey] = [amend({ add: [south] }), amend({ keyFromPool: true, priority: 200 })]
const tearDown = { type: 'RequestTeardown', group: incident }
const broadcast = {
  type: 'StartBroadcast',
  groups: [incident],
  temporaryGroup: uri('news'),
  configuration,
  groupMasterKeyId: c,
}

/** South, North and West are regrouped, and then the commands are sent. */
async function story(commands) {
  const world = await openWorld({ fire: { keyPool: [a, b, c] } })
  const { fire } = world
  for (const group of [north, south, east, west]) {
    const users = Object.keys(crews).filter((user) => crews[user].includes(group))
    await fire.group(/:(.*)@/.exec(group)[1], users, { configuration })
  }
  const request = { type: 'RequestRegroup', groups: [south, north, west], temporaryGroup: incident }
  for (const command of [{ ...request, configuration, groupMasterKeyId: a }, ...commands])
    expect(await fire.send(command)).toMatchObject({ outcome: 'accepted' })
  return (user) =>
    world.delivered
      .filter(({ to, users }) => to === 'members' && users.includes(uri(user)))
      .map((message) => ({ ...message, users: undefined, from: undefined }))
}

const radioOf = (user) =>
  newHandset({
    user: uri(user),
    keys: [a, b],
    groups: crews[user].map((group) => ({ group, version: 1, configuration })),
  })

function inWords(handset, own) {
  const { group, status, configuration, groupMasterKeyId, groupStatus } = talkGroupOf(handset, own)
  if (group === own) return `home ${groupStatus ?? status}`
  return `${configuration?.services.mcptt.priority} ${groupMasterKeyId.at(-1)} ${groupStatus ?? status}`
}

const [home, first, second] = ['home ready', '10 a ready', '200 b ready']
const alarm = '10 a emergency'

// The columns: North's engine, South's tanker, East's medic, and the chief's South and North.
test.each([
  ['added', [addEast], [first, first, first, first, first]],
  ['removed', [dropSouth], [first, home, home, home, first]],
  ['given a key and a priority', [rekey], [second, second, home, second, second]],
  ['removed before a new key', [dropSouth, rekey, addEast], [second, home, second, home, second]],
  ['added again', [dropSouth, rekey, addSouth], [second, second, home, second, second]],
  ['removed twice', [dropSouth, addSouth, dropSouth], [first, home, home, home, first]],
  ['torn down after it shrank', [addEast, dropSouth, tearDown], Array(5).fill(home)],
  [
    'added again in an emergency',
    [dropSouth, setStatus('emergency'), addSouth],
    [alarm, alarm, home, alarm, alarm],
  ],
  [
    'out while an emergency was cleared',
    [setStatus('emergency'), dropSouth, setStatus('normal'), addSouth],
    [first, first, home, first, first],
  ],
  ['under a broadcast', [rekey, broadcast], [second, second, home, second, second]],
  [
    'amended under a broadcast that then ends',
    [broadcast, dropSouth, rekey, { type: 'EndCall', group: uri('news') }],
    [second, home, home, home, second],
  ],
])('%s: any order and any repeats end alike', async (_, commands, expected) => {
  const messagesTo = await story(commands)
  const keys = fc.infiniteStream(fc.nat(), { noHistory: true })
  fc.assert(
    fc.property(keys, (random) => {
      const next = () => random.next().value
      const ends = Object.entries(crews).flatMap(([user, groups]) => {
        const all = messagesTo(user).filter(({ type }) => type !== 'GroupCreationNotify')
        const repeated = [...all, ...all.filter(() => next() % 3 === 0)]
        const shuffled = repeated.map((one) => [next(), one]).sort(([x], [y]) => x - y)
        const handset = shuffled.reduce((last, [, one]) => handle(last, one).handset, radioOf(user))
        return groups.map((group) => inWords(handset, group))
      })
      expect(ends).toEqual(expected)
    }),
    { seed: 1, numRuns: 40, endOnFailure: true },
  )
})

test('an all-clear reaches a crew that is added again before it heard that it was out', async () => {
  const commands = [setStatus('emergency'), dropSouth, setStatus('normal'), addSouth]
  const heard = (await story(commands))('tanker').filter(({ type }) => type !== 'TeardownNotify')
  expect(inWords(after(radioOf('tanker'), ...heard).handset, south)).toBe(first)
})

const ofRegroup = (messages) => messages.filter(({ type }) => /^(Regroup|Teardown)/.test(type))

test('the user is warned each time that protection is lowered, and of a key that is missing', async () => {
  const protect = (protectMedia) => amend({ security: { protectMedia } })
  const messagesTo = await story([protect(false), rekey, protect(true), protect(false)])
  let handset = { ...radioOf('engine'), keys: [a] }
  const news = ofRegroup(messagesTo('engine')).map((message) => {
    const handled = after(handset, message)
    handset = handled.handset
    return handled.actions.slice(1).map(({ type }) => type)
  })
  const [warn, report] = ['WarnSecurityLowered', 'ReportMissingKey']
  expect(news).toEqual([[], [warn], [report], [report], [warn, report]])
})

test('a restore takes back the settings of an amendment that it lost', async () => {
  const [formed, amended] = ofRegroup((await story([rekey]))('engine'))
  const about = { id: 'again', to: 'members', revision: 1000 }
  const again = { ...formed, ...about, configuration: undefined }
  const { regroupId, groups } = formed
  const lists = { regroups: [{ regroupId, temporaryGroup: incident, groups }], calls: [] }
  const present = {
    ...{ ...about, type: 'PresentNotify', ...lists, statuses: [], subscriptions: [] },
    restored: { revision: 1000, version: 1000 },
  }
  for (const last of [
    [again, present],
    [present, again],
  ]) {
    const { handset, actions } = after(radioOf('engine'), formed, amended, ...last)
    expect(inWords(handset, north)).toBe('undefined a needs-configuration')
    expect(actions).toContainEqual({ type: 'FetchConfiguration', group: incident })
  }
})

describe('a state that release 1.0 saved', () => {
  /** It has a word for each group, and no revision or services for the regroup. */
  function savedAfter({ regroupId, revision, groups, configuration, groupMasterKeyId }) {
    const regroup = { regroupId, temporaryGroup: incident, securityLowered: false }
    return {
      ...radioOf('tanker'),
      words: Object.fromEntries(groups.map((group) => [group, { revision, regroupId }])),
      regroups: [{ ...regroup, configuration, groupMasterKeyId }],
    }
  }

  test('follows a new key, a removal and a return', async () => {
    const messagesTo = await story([rekey, dropSouth, addSouth])
    const [formed, ...later] = ofRegroup(messagesTo('tanker'))
    const end = (inputs) => inWords(after(savedAfter(formed), ...inputs).handset, south)
    expect([1, 2, 3].map((count) => end(later.slice(0, count)))).toEqual([second, home, second])
    expect(end([...later.toReversed(), formed])).toBe(second)
  })

  test('is not put back by a late notify from before an amendment', async () => {
    const [formed, amended] = ofRegroup((await story([rekey]))('tanker'))
    expect(inWords(after(savedAfter(amended), formed).handset, south)).toBe(second)
  })
})
