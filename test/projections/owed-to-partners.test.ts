// What a system owes to other systems, and what takes its place. Fire is the primary.
import { decider } from '../../src/decider/decider.js'
import {
  affiliate,
  agencies,
  amend,
  broadcast,
  clear,
  deaffiliate,
  declare,
  end,
  invites,
  join,
  key,
  leave,
  level,
  ofType,
  regroup,
  scene,
  start,
  teardown,
  uri,
  userRegroup,
} from './agencies.js'

const levels = { mcptt: level }
const inAnHour = '2026-03-01T13:00:00Z'
const released = ['police']
const trusted = true
const twoServices = { services: { mcptt: {}, mcvideo: {} } }
const video = { service: 'mcvideo' }
const withMedics = ['a', 'patrol', 'medics']
const twoOfPolice = ['a', 'patrol', 'traffic']
const withdraw = { type: 'WithdrawFromRegroup', group: 't' }

function apart({ traits = {}, ...options } = {}) {
  const name = `apart ${JSON.stringify([traits, options])}`
  return scene(name, agencies(['fire', 'police', 'medical'], options), (net) => {
    net.fire.group('a', ['one'], traits).group('b', [], traits)
    net.police.group('patrol', ['car'], { idle: ['van'], ...traits }).group('traffic', [], traits)
    net.medical.group('medics', ['nurse'], traits)
    net.settle()
  })
}

function formed({ groups = ['a', 'patrol'], request = {}, ...options } = {}) {
  return scene(`formed ${JSON.stringify([groups, request, options])}`, apart(options), (net) => {
    net.fire.send(regroup(groups, request))
    net.settle()
  })
}

const abroad = (side) => side.owed().filter(({ to }) => to === 'partner')
const owedAbroad = (side) => side.owes().filter((line) => /(fire|police|medical)$/.test(line))
/** The fields that a message has besides its header. */
const bodyOf = (message) =>
  Object.fromEntries(
    Object.entries(message).filter(
      ([field]) => !/^(id|revision|to|system|regroupId|temporaryGroup|groups)$/.test(field),
    ),
  )
const states = (side) => side.owed('TemporaryGroupState')

describe('forming', () => {
  const notification = (request, options = {}) => {
    const net = apart(options)
    net.fire.send(regroup(['a', 'patrol'], request))
    net.exchange()
    return bodyOf(net.fire.owed()[0])
  }
  const plain = {
    type: 'RegroupNotification',
    token: 'police-1',
    services: ['mcptt'],
    levels,
    tellMembers: false,
  }
  const extras = { name: 'Flood', expiresAt: inAnHour, force: true }

  test('each partner is asked for its own groups, in version 1', () => {
    const { fire } = apart({ trusted })
    const asked = {
      type: 'RegroupRequest',
      version: 1,
      kind: 'broadcast',
      groups: withMedics,
      trustsYou: true,
    }
    expect(fire.send(broadcast(withMedics)).owed()).toMatchObject([
      { ...asked, system: 'police.example', targetGroups: ['patrol'] },
      { ...asked, system: 'medical.example', targetGroups: ['medics'] },
    ])
  })

  test('the name, expiry and force cross in version 2, and the requester in trusted mode', () => {
    const told = { ...plain, version: 2, name: 'Flood', expiresInMs: 3_600_000, force: true }
    expect(notification(extras)).toEqual(told)
    expect(notification(extras, { trusted })).toEqual({ ...told, requester: 'admin' })
    expect(notification(extras, { trusted, released })).toEqual({ ...plain, version: 1 })
    expect(notification({})).toEqual({ ...plain, version: 2 })
  })

  test('with a key the configuration crosses, with its owner only in trusted mode', () => {
    const request = {
      groupMasterKeyId: key,
      configuration: { name: 'Flood', owner: 'Chief', services: { mcptt: {} } },
    }
    const told = notification(request)
    expect(told).toMatchObject({
      tellMembers: true,
      groupMasterKeyId: key,
      configuration: { name: 'Flood' },
    })
    expect(told.configuration).not.toHaveProperty('owner')
    expect(notification(request, { trusted }).configuration.owner).toBe('Chief')
  })

  test('a partner is told that the primary has a call to merge', () => {
    const { fire, exchange } = apart()
    fire.send(start('one', 'a'), regroup(['a', 'patrol']))
    exchange()
    expect(abroad(fire)).toMatchObject([{ mergeActiveCalls: true }])
  })

  test.each([
    ['a request', [], regroup(['a', 'b', 'patrol'], { force: true })],
    ['an amendment', [regroup(['a', 'b'])], amend({ add: ['patrol'], force: true })],
  ])('%s that forces a group in emergency asks again in version 2', (_, before, command) => {
    const { fire, police, exchange } = apart()
    police.send(declare('car', 'patrol'))
    fire.send(...before, command)
    exchange()
    expect(abroad(fire)).toMatchObject([
      {
        type: 'RegroupRequest',
        version: 2,
        kind: 'group',
        force: true,
        groups: ['a', 'b', 'patrol'],
        targetGroups: ['patrol'],
        trustsYou: false,
      },
    ])
    exchange()
    exchange()
    expect(abroad(police)).toMatchObject([{ type: 'StatusReport', status: 'emergency' }])
  })

  test('a regroup that forms in calm owes partners nothing more, and one in emergency its state', () => {
    const activated = (...before) => {
      const net = apart()
      net.fire.send(...before, regroup(['a', 'patrol'], { force: true }))
      net.exchange()
      net.exchange()
      return [...abroad(net.fire), ...abroad(net.police)]
    }
    expect(activated()).toEqual([])
    expect(activated(declare('one', 'a'))).toMatchObject([
      { type: 'TemporaryGroupState', status: 'emergency', draining: false },
    ])
  })
})

describe('what a partner reports', () => {
  test('only its latest status and one change of affiliations are owed', () => {
    const { police } = formed({ trusted })
    police.send(declare('car', 'patrol'), affiliate('van', 'patrol'), deaffiliate('van', 'patrol'))
    expect(owedAbroad(police)).toEqual(['StatusReport fire', 'AffiliationsChanged fire'])
    expect(abroad(police.send(clear('car', 'patrol')))).toMatchObject([
      { type: 'AffiliationsChanged' },
      { type: 'StatusReport', status: 'normal' },
    ])
  })

  test('a change of affiliations is reported also of a group that is held for an amendment', () => {
    const { fire, police, exchange } = formed({ trusted, groups: ['a', 'traffic'] })
    fire.send(amend({ add: ['patrol'] }))
    exchange()
    expect(owedAbroad(police.send(affiliate('van', 'patrol')))).toEqual([
      'AffiliationsChanged fire',
    ])
  })

  test('an emergency that keeps a group out of a broadcast is not reported', () => {
    const { fire, police, exchange } = apart()
    police.send(declare('car', 'patrol'))
    fire.send(broadcast(twoOfPolice, { force: true }))
    exchange()
    exchange()
    exchange()
    expect(police.owes('RegroupNotify')).toEqual(['RegroupNotify server'])
    expect(police.owes('StatusReport')).toEqual([])
  })

  test('an emergency at either side is told to the members of the other', () => {
    for (const [here, there, declared, told] of [
      ['fire', 'police', declare('one', 'a'), 'car'],
      ['police', 'fire', declare('car', 'patrol'), 'one'],
    ] as const) {
      const net = formed()
      net[here].send(declared)
      net.exchange()
      expect(net[there].owes()).toEqual(['GroupStatusNotify server', `GroupStatusNotify ${told}`])
    }
  })

  test('outside trusted mode affiliations are not reported', () => {
    expect(abroad(formed().police.send(affiliate('van', 'patrol')))).toEqual([])
  })

  test('its status is passed on to the others, and in a drain also back to it if it speaks version 2', () => {
    const told = (options, ...before) => {
      const net = formed({ groups: withMedics, ...options })
      net.fire.send(...before)
      net.settle().police.send(declare('car', 'patrol'))
      net.exchange()
      return states(net.fire).map(({ system, status }) => `${system} ${status}`)
    }
    const drain = [start('one', 't'), teardown()]
    expect(told({})).toEqual(['medical.example emergency'])
    expect(told({}, ...drain)).toEqual(['police.example normal', 'medical.example emergency'])
    expect(told({ released }, ...drain)).toEqual(['medical.example emergency'])
  })
})

describe('the state of a temporary group', () => {
  test('each partner is owed only the latest', () => {
    const { fire } = formed({ groups: withMedics })
    fire.send(start('one', 't'), declare('one', 't'))
    const state = {
      type: 'TemporaryGroupState',
      version: 2,
      draining: false,
      status: 'emergency',
      calls: [
        { callId: 'fire-2', service: 'mcptt', commencement: 'notification', startedByYou: false },
      ],
    }
    expect(abroad(fire).map(bodyOf)).toEqual([state, state])
  })

  test('an emergency that passes to a constituent is told to partners', () => {
    const { fire } = formed()
    fire.send(userRegroup(['one'], { temporaryGroup: 'u' }), declare('one', 'u'))
    expect(states(fire.send(teardown({ group: 'u', force: true })))).toMatchObject([
      { status: 'emergency' },
    ])
  })

  test('a drain is told with the time that is left', () => {
    const { fire, pass } = formed()
    const [{ draining, drainsInMs }] = states(fire.send(start('one', 't'), teardown()))
    pass(1000)
    expect([draining, drainsInMs > 1000]).toEqual([true, true])
    expect(states(fire.send(declare('one', 'a', 'imminent-peril')))).toMatchObject([
      { drainsInMs: drainsInMs - 1000 },
    ])
  })

  test('it has the last three ends, or in version 1 the last', () => {
    const { fire } = formed({ groups: withMedics, released })
    const call = [start('one', 't'), end('one', 't')]
    const ended = (...ids) => ids.map((id) => ({ callId: `fire-${id}`, cause: 'ended' }))
    expect(states(fire.send(...call))[1].endedCalls).toEqual(ended(2))
    const [old, current] = states(fire.send(...call, ...call, ...call))
    expect([[old.endedCall], current.endedCalls]).toEqual([ended(5), ended(3, 4, 5)])
  })

  test('a partner is told that it started a call, and the others are not', () => {
    const { fire, police, medical, exchange, settle } = formed({ groups: withMedics })
    medical.send(start('nurse', 't'))
    settle()
    medical.send(end('nurse', 't'))
    settle()
    police.send(start('car', 't'))
    const [{ callId }] = abroad(police)
    exchange()
    expect(states(fire)).toMatchObject([
      {
        system: 'police.example',
        calls: [{ callId, startedByYou: true }],
        callRequests: [{ callId }],
      },
      { system: 'medical.example', calls: [{ callId, startedByYou: false }] },
    ])
  })

  test.each([
    [[], 'callRequests'],
    [released, 'lastCallRequest'],
  ])('a refused request is answered to its sender alone (version 1: %j)', (released, field) => {
    const { fire, police, exchange } = formed({ groups: withMedics, released, traits: twoServices })
    fire.send(start('one', 't', video), teardown())
    exchange(({ system }) => system === 'medical.example')
    police.send(start('car', 't'))
    exchange(ofType('GroupCallRequest'))
    expect(states(fire).map((state) => [state[field]].flat())).toMatchObject([
      [{ reason: { code: 'draining' } }],
    ])
  })

  test('in trusted mode each partner is told whom of its own it has yet to invite', () => {
    const { fire, police, exchange, settle } = formed({
      groups: withMedics,
      trusted,
      traits: invites,
    })
    const invited = () => states(fire).map(({ calls }) => calls[0].invite)
    fire.send(start('one', 't'))
    expect(invited()).toEqual([['car'], ['nurse']])
    settle()
    police.send(join('car', 't'), affiliate('van', 'patrol'))
    settle(({ type }) => type !== 'TemporaryGroupState')
    expect(invited()).toEqual([['van']])
    exchange()
    expect(fire.send(end('one', 't')).owes('CallRelease')).toEqual([
      'CallRelease server',
      'CallRelease one',
    ])
  })

  test('a partner that has left and come back is not told that it started the call', () => {
    const { fire, police, settle } = formed({ groups: ['a', 'b', 'patrol'] })
    police.send(start('car', 't'))
    settle().fire.send(join('one', 't'), amend({ remove: ['patrol'] }))
    settle().fire.send(amend({ add: ['patrol'] }))
    settle(({ type }) => type !== 'TemporaryGroupState')
    expect(states(fire)).toMatchObject([{ calls: [{ callId: 'police-2', startedByYou: false }] }])
  })

  test('partners hear that a call is established', () => {
    const net = formed({
      traits: { services: { mcptt: { inviteMembers: true, minimumToStart: 1 } } },
    })
    expect(states(net.fire.send(start('one', 't')))).toMatchObject([
      { calls: [{ setup: 'waiting' }] },
    ])
    net.settle().police.send(join('car', 't'))
    net.exchange()
    expect(states(net.fire)).toMatchObject([{ calls: [{ setup: 'established' }] }])
  })

  test('version 1 is shown voice first, and a call that comes back as one that is new to it', () => {
    const { fire, police, exchange, settle } = formed({ released, trusted, traits: twoServices })
    const shown = () => states(fire)[0].call
    fire.send(start('one', 't', video))
    expect(shown()).toMatchObject({ service: 'mcvideo', invite: ['car'] })
    fire.send(start('one', 't'))
    expect(shown()).toMatchObject({ service: 'mcptt', invite: ['car'] })
    for (const command of [end('one', 't', { service: 'mcptt' }), declare('one', 't')]) {
      fire.send(command)
      expect(shown()).toEqual({
        callId: 'fire-2',
        service: 'mcvideo',
        commencement: 'notification',
        startedByYou: false,
      })
    }
    fire.send(clear('one', 't'), end('one', 't'))
    settle()
    police.send(start('car', 't'))
    exchange()
    expect(shown()).toMatchObject({ service: 'mcptt', startedByYou: true })
  })

  test('each partner is owed one interrogation for each of its groups', () => {
    const { fire, police, medical, exchange } = formed({
      groups: [...twoOfPolice, 'medics'],
      trusted,
    })
    const reported = () => exchange(ofType('AffiliationsChanged'))
    fire.send(start('one', 't'))
    medical.send(deaffiliate('nurse', 'medics'))
    reported()
    for (const change of [affiliate, deaffiliate]) {
      police.send(change('van', 'patrol'))
      reported()
    }
    expect(
      fire.owed('GroupInterrogateRequest').map(({ group, requester }) => [group, requester]),
    ).toEqual([
      ['medics', 'one'],
      ['patrol', 'one'],
      ['traffic', 'one'],
    ])
    expect(states(fire)).toHaveLength(2)
  })
})

describe('a call at a partner', () => {
  const reports = (side) =>
    side.owed('CallReport').map(({ change, participants }) => [change, ...participants])
  const request = { type: 'GroupCallRequest', version: 2, callId: 'police-2', service: 'mcptt' }

  test('its request is urgent in an emergency, which version 1 cannot say', () => {
    const asked = (options, ...before) =>
      formed(options)
        .police.send(...before, start('car', 't'))
        .owed('GroupCallRequest')
        .map(bodyOf)
    expect(asked({})).toEqual([request])
    expect(asked({}, declare('car', 'patrol'))).toEqual([{ ...request, urgent: true }])
    expect(asked({ released }, declare('car', 'patrol'))).toEqual([{ ...request, version: 1 }])
  })

  test('the caller and those who waited are reported once the call has started', () => {
    const { police, exchange } = formed({ trusted })
    police.send(affiliate('van', 'patrol'), start('car', 't'), start('van', 't'))
    expect(police.owes('CallReport')).toEqual([])
    expect(police.owes('CallSetup')).toEqual([])
    exchange()
    exchange()
    expect(police.owes('CallNotification')).toEqual([])
    expect(reports(police)).toEqual([
      ['originated', 'car'],
      ['late-entry', 'van'],
    ])
  })

  test('a caller whom another was before is a late entry, and hears the end of that call', () => {
    const { fire, police, exchange } = formed({ trusted })
    fire.send(start('one', 't'))
    police.send(start('car', 't'))
    exchange(ofType('TemporaryGroupState'))
    expect(owedAbroad(police)).toEqual(['CallReport fire'])
    expect(reports(police)).toEqual([['late-entry', 'car']])
    fire.send(end('one', 't'))
    exchange()
    expect(police.owed().filter(({ users }) => users)).toMatchObject([
      { type: 'CallRelease', users: ['car'], callId: 'fire-2' },
    ])
  })

  test('the end of a call that the user started here outlasts the ends of others’ calls', () => {
    const { fire, police, exchange } = formed()
    police.send(start('car', 't'))
    while (exchange());
    for (const command of [end('admin', 't'), start('one', 't'), end('one', 't')]) {
      fire.send(command)
      while (exchange());
    }
    expect(police.owed('CallRelease').filter(({ users }) => users)).toMatchObject([
      { users: ['car'], callId: 'police-2' },
      { users: ['car'], callId: 'fire-2' },
    ])
  })

  test('a call under way is offered for merging, and its members are notified and reported', () => {
    const { fire, police, exchange } = apart({ trusted, traits: invites })
    police.send(start('car', 'patrol')).deliver()
    fire.send(regroup(['a', 'patrol']))
    exchange()
    exchange()
    expect(abroad(police)).toMatchObject([{ type: 'GroupCallRequest', mergeActiveCalls: true }])
    exchange()
    exchange()
    expect(reports(police)).toEqual([['merged', 'car']])
    expect(police.owed('CallNotification')).toMatchObject([{ users: ['car'], group: 't' }])
  })

  test('of a local call the primary is owed only the request to merge it, and only while it lasts', () => {
    const { police, pass } = formed({ traits: twoServices })
    police.send(start('car', 't'))
    pass(60_000)
    police.send(affiliate('van', 'patrol'), join('van', 't'), start('car', 't', video))
    expect(abroad(police).map(bodyOf)).toEqual([
      { ...request, callId: expect.any(String), mergeActiveCalls: true },
      { ...request, callId: expect.any(String), service: 'mcvideo' },
    ])
    expect(abroad(police.send(end('car', 't', { service: 'mcptt' })))).toMatchObject([video])
  })

  test('reports of a call go when it ends, and those of another call and the status stay', () => {
    const { fire, police, exchange, settle } = formed({ trusted, traits: twoServices })
    fire.send(start('one', 't'), start('one', 't', video))
    settle()
    police.send(
      declare('car', 'patrol'),
      join('car', 't'),
      join('car', 't', video),
      leave('car', 't', video),
    )
    police.send({ type: 'EndCall', group: 't', ...video })
    expect(abroad(police).map(({ type, callId }) => [type, callId])).toEqual([
      ['StatusReport', undefined],
      ['CallReport', 'fire-2'],
      ['CallReport', 'fire-3'],
      ['CallReport', 'fire-3'],
      ['CallEndRequest', 'fire-3'],
    ])
    fire.send(end('one', 't', video))
    exchange(ofType('TemporaryGroupState'))
    expect(abroad(police)).toMatchObject([{ type: 'StatusReport' }, { callId: 'fire-2' }])
  })
})

describe('amending', () => {
  const settings = { version: 2, services: ['mcptt'], levels }

  test('a partner that stays is asked, and then told the regroup as it stands', () => {
    const { fire, exchange, settle } = formed({ trusted })
    fire.send(amend({ add: ['traffic'], force: true, expiresAt: inAnHour }))
    const terms = { ...settings, targetGroups: ['patrol', 'traffic'], expiresInMs: 3_600_000 }
    expect(abroad(fire).map(bodyOf)).toEqual([
      {
        type: 'AmendmentRequest',
        ...terms,
        amendments: 0,
        presentGroups: ['patrol'],
        force: true,
        requester: 'admin',
      },
    ])
    expect(abroad(fire)[0].groups).toEqual(twoOfPolice)
    exchange()
    expect(fire.owed('AmendmentNotification').map(bodyOf)).toEqual([
      { type: 'AmendmentNotification', ...terms, amendments: 1 },
    ])
    expect(abroad(settle().fire.send(amend({ priority: 5 })))).toMatchObject([{ amendments: 1 }])
  })

  test.each([false, true])(
    'a new partner is asked and notified as in a formation (trusted: %s)',
    (trusted) => {
      const { fire, exchange, settle } = formed({ trusted, request: { name: 'Flood' } })
      fire.send(amend({ add: ['b'] }))
      settle()
      fire.send(amend({ add: ['medics'], force: true }))
      const about = { system: 'medical.example', groups: ['a', 'patrol', 'b', 'medics'] }
      expect(abroad(fire)).toMatchObject([
        {
          type: 'RegroupRequest',
          ...about,
          kind: 'group',
          targetGroups: ['medics'],
          trustsYou: trusted,
        },
      ])
      exchange()
      expect(abroad(fire)).toMatchObject([about])
      expect(bodyOf(abroad(fire)[0])).toEqual({
        type: 'RegroupNotification',
        ...settings,
        token: 'medical-1',
        tellMembers: true,
        force: true,
        amendments: 1,
        name: 'Flood',
        requester: trusted ? 'admin' : undefined,
      })
    },
  )

  test.each([
    ['police.example', 'medical.example'],
    ['medical.example', 'police.example'],
  ])('once %s is no longer trusted, the requester is named only to %s', (distrusted, system) => {
    const { state } = formed({ trusted, groups: withMedics }).fire.moment()
    const partners = ['police.example', 'medical.example'].map((id) => ({
      id,
      trusted: id !== distrusted,
    }))
    const restarted = decider({ id: 'fire.example', administrators: [uri('admin')], partners })
    const { events } = restarted.decide(
      { type: 'AmendRegroup', by: uri('admin'), group: uri('t'), priority: 5 },
      state,
      { now: '2026-03-01T12:00:00Z', newId: () => 'new' },
    )
    const asked = restarted
      .queries(events.reduce(restarted.evolve, state))
      .owed()
      .filter(ofType('AmendmentRequest'))
    expect(asked).toHaveLength(2)
    expect(asked.filter((one) => 'requester' in one)).toMatchObject([{ system }])
  })

  test('where the log names no settings, the trust that was agreed holds', () => {
    const { log } = formed({ trusted })
      .fire.send(amend({ priority: 5 }))
      .moment()
    const { initialState, evolve, queries } = decider({ id: 'fire.example' })
    const state = log
      .map((event) => ({ ...event, envelope: { ...event.envelope, settings: undefined } }))
      .reduce(evolve, initialState())
    expect(queries(state).owed()).toMatchObject([{ requester: uri('admin') }])
  })

  test('a name crosses from when a dispatcher gives one', () => {
    const { fire, exchange, settle } = formed()
    expect(abroad(fire.send(amend({ name: 'Flood' })))).toMatchObject([{ name: 'Flood' }])
    exchange()
    expect(fire.owed('AmendmentNotification')).toMatchObject([{ name: 'Flood' }])
    expect(abroad(settle().fire.send(amend({ priority: 5 })))).toMatchObject([{ name: 'Flood' }])
  })

  test('each partner is owed only the latest terms, and one of version 1 none', () => {
    const twice = (options) =>
      formed({ groups: withMedics, ...options }).fire.send(
        amend({ add: ['b'] }),
        amend({ remove: ['b'] }),
      )
    expect(twice({}).owed('AmendmentNotification')).toMatchObject([
      { system: 'police.example', amendments: 2 },
      { system: 'medical.example', amendments: 2 },
    ])
    expect(twice({ released }).owes('AmendmentNotification')).toEqual([
      'AmendmentNotification medical',
    ])
  })

  test('version 1 goes on hearing of the groups that the regroup was formed with', () => {
    const { fire } = formed({ groups: withMedics, released })
    expect(states(fire.send(amend({ add: ['b'] }))).map(({ groups }) => groups)).toEqual([
      withMedics,
      [...withMedics, 'b'],
    ])
    expect(
      abroad(fire.send(amend({ remove: ['patrol'] }))).filter(ofType('TeardownNotification')),
    ).toMatchObject([{ version: 1, groups: withMedics }])
  })

  test('when it fails, a partner that stays is told the old terms and a new one is released', () => {
    const { fire, pass } = formed()
    fire.send(start('one', 't'), amend({ add: ['traffic', 'medics'] }))
    pass(60_000)
    expect(abroad(fire)).toMatchObject([
      { type: 'TemporaryGroupState', system: 'police.example' },
      {
        type: 'AmendmentNotification',
        system: 'police.example',
        amendments: 0,
        targetGroups: ['patrol'],
      },
      {
        type: 'TeardownNotification',
        system: 'medical.example',
        groups: [...twoOfPolice, 'medics'],
      },
    ])
  })

  test('a partner that is removed is owed its release alone, also after the teardown', () => {
    const { fire } = formed({ groups: withMedics })
    fire.send(declare('one', 't'), clear('one', 't'), amend({ remove: ['medics'] }))
    expect(owedAbroad(fire)).toEqual([
      'AmendmentNotification police',
      'TeardownNotification medical',
      'TemporaryGroupState police',
    ])
    expect(owedAbroad(fire.send(teardown()))).toEqual([
      'TeardownNotification medical',
      'TeardownNotification police',
    ])
  })

  test('a partner that takes groups out owes only the last list of those that remain or are held', () => {
    const { fire, police, exchange, settle } = apart()
    police.group('dogs', [])
    fire.send(regroup(['a', 'b', 'patrol', 'traffic']))
    settle()
    fire.send(amend({ add: ['dogs'] }))
    exchange()
    const remaining = () => police.owed('RegroupWithdrawal').map((one) => one.remaining)
    police.send(amend({ remove: ['traffic'] }))
    expect(remaining()).toEqual([['patrol', 'dogs']])
    police.send(amend({ remove: ['dogs'] }))
    expect(remaining()).toEqual([['patrol']])
  })

  test('a partner that takes a group out still owes its request for a call', () => {
    const { police } = formed({ groups: twoOfPolice })
    police.send(start('car', 't'), amend({ remove: ['traffic'] }))
    expect(police.owes('GroupCallRequest')).toEqual(['GroupCallRequest fire'])
  })

  test('a partner that follows the primary’s amendment withdraws nothing', () => {
    const { fire, police, exchange } = formed({ groups: twoOfPolice })
    fire.send(amend({ remove: ['traffic'] }))
    exchange()
    exchange()
    expect(owedAbroad(police)).toEqual(['StatusReport fire'])
  })
})

describe('ending', () => {
  test('a withdrawal is in version 1 and ends all, and leaving is in version 2 with no group left', () => {
    const last = (command) =>
      abroad(formed().police.send(declare('car', 'patrol'), clear('car', 'patrol'), command)).map(
        bodyOf,
      )
    expect(last(withdraw)).toEqual([{ type: 'RegroupWithdrawal', version: 1 }])
    expect(last(amend({ remove: ['patrol'] }))).toEqual([
      { type: 'RegroupWithdrawal', version: 2, remaining: [] },
    ])
  })

  test('a partner’s removal of a group stays owed after the end', () => {
    const { police } = formed({ groups: twoOfPolice })
    police.send(amend({ remove: ['traffic'] }), withdraw)
    expect(abroad(police).map(({ remaining }) => remaining)).toEqual([['patrol'], undefined])
  })

  test('a partner’s answers to the notification and the teardown are recorded with its name', () => {
    const { fire, settle } = formed()
    fire.send(teardown())
    settle()
    const deliveries = fire
      .moment()
      .log.filter(({ type }) => /^(Regroup|Teardown)Notified$/.test(type))
    expect(deliveries.filter(({ system }) => system)).toMatchObject([
      { type: 'RegroupNotified', to: 'partner', system: 'police.example' },
      { type: 'TeardownNotified', to: 'partner', system: 'police.example' },
    ])
  })

  test('a formation that fails owes a release in place of its request', () => {
    const { fire, pass } = apart()
    fire.send(regroup(['a', 'patrol']))
    pass(60_000)
    expect(fire.owes()).toEqual(['TeardownNotification police'])
  })

  test('neither side keeps anything of the calls of a regroup that is over', () => {
    const { fire, police, settle } = formed({ released, traits: twoServices })
    police.send(start('car', 't'))
    fire.send(start('one', 't'), start('one', 't', video))
    settle()
    fire.send(end('one', 't', { service: 'mcptt' }), teardown({ force: true }))
    settle()
    const ofCalls = /^(endedCalls|displaced|concerned|originated|known|begun)$/
    expect(
      [...fire.collections(), ...police.collections()].filter((name) => ofCalls.test(name)),
    ).toEqual([])
  })
})

describe('after a restore', () => {
  const about = { regroupId: 'fire-1', temporaryGroup: 't', groups: withMedics }
  const compared = (partner, found, fields = {}) => ({
    type: 'RegroupCompared',
    ...about,
    partner,
    found,
    ...fields,
  })

  test('a primary tells each partner its state, and those of version 2 its terms', () => {
    expect(owedAbroad(formed({ groups: withMedics, released }).fire.restore())).toEqual([
      'AmendmentNotification medical',
      'TemporaryGroupState police',
      'TemporaryGroupState medical',
    ])
  })

  test.each([
    [{ trusted }, ['StatusReport fire', 'RegroupWithdrawal fire', 'AffiliationsChanged fire']],
    [{ released }, ['StatusReport fire']],
    [{ request: { type: 'StartBroadcast' } }, []],
  ])('a partner (%j) tells the primary %j', (options, told) => {
    expect(owedAbroad(formed(options).police.restore())).toEqual(told)
  })

  test('a partner no longer offers what it held for an amendment', () => {
    const { fire, police, exchange } = formed()
    fire.send(amend({ add: ['traffic'] }))
    exchange()
    expect(police.restore().owed('RegroupWithdrawal')).toMatchObject([{ remaining: ['patrol'] }])
  })

  test('a partner’s server is told of no call that still waits for the primary', () => {
    expect(formed().police.send(start('car', 't')).restore().owes('CallSetup')).toEqual([])
  })

  test('nothing is told of a regroup that was still forming', () => {
    const fire = apart()
      .fire.send(regroup(['a', 'patrol']))
      .restore()
    expect(owedAbroad(fire)).toEqual(['RegroupRequest police'])
    expect(fire.owed('PresentNotify')).toMatchObject([{ regroups: [] }, { regroups: [] }])
  })

  test('only the partner that was restored is told again, and the terms only if they have changed', () => {
    const { fire, settle } = formed({ groups: withMedics })
    const restored = compared('police.example', 'restored', { asOf: 5000 })
    expect(owedAbroad(fire.record(compared('police.example', 'gone-there')))).toEqual([])
    expect(owedAbroad(fire.record(restored))).toEqual(['TemporaryGroupState police'])
    fire.send(amend({ add: ['b'] }))
    settle()
    expect(owedAbroad(fire.record(restored))).toEqual([
      'AmendmentNotification police',
      'TemporaryGroupState police',
    ])
  })

  test.each([
    ['StatusReport', 'TeardownNotification', {}],
    ['TemporaryGroupState', 'RegroupWithdrawal', { draining: false }],
  ])(
    'a %s in version 1 about a regroup that was lost here is met with a %s',
    (type, answer, fields) => {
      const { fire } = agencies(['fire', 'police'])
      const header = { version: 1, id: 'm-1', revision: 9, to: 'partner', system: 'fire.example' }
      const lost = { regroupId: 'lost', temporaryGroup: uri('t'), groups: ['a', 'patrol'].map(uri) }
      fire
        .group('a', [])
        .restore()
        .receive('police', { ...header, ...lost, type, status: 'normal', ...fields })
      expect(abroad(fire)).toMatchObject([
        { type: answer, version: 1, system: 'police.example', regroupId: 'lost' },
      ])
    },
  )
})
