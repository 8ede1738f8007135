// What is owed to a receiver that has missed messages, or has seen more than a restored system.
import {
  affiliate,
  amend,
  bar,
  broadcast,
  clear,
  crews,
  deaffiliate,
  declare,
  deleteGroup,
  end,
  invites,
  join,
  key,
  ofType,
  otherKey,
  regroup,
  setKey,
  start,
  subscribe,
  sync,
  teardown,
  toServer,
  unsubscribe,
  uri,
  userRegroup,
} from './agencies.js'

const to =
  (user) =>
  ({ users }) =>
    users?.includes(user)
const typesFor = (fire, user) =>
  fire
    .owed()
    .filter(to(user))
    .map(({ type }) => type)
const callOn = (group, by = 'one') => [start(by, group), end(by, group)]
const releases = (fire, receives) =>
  fire
    .owed('CallRelease')
    .filter(receives)
    .map(({ callId }) => callId)

/** Two is in a regroup, its call and its emergency, and subscribes to it. */
const incident = (traits = invites) =>
  crews(traits).send(
    regroup(['a', 'b'], { groupMasterKeyId: key }),
    subscribe('two', 't'),
    start('one', 't'),
    declare('one', 't'),
  )

describe('a radio that is woken', () => {
  test.each([
    ['CallInvitation', invites],
    ['CallNotification', {}],
  ])('is told all that goes on, with a %s, unless that is owed already', (call, traits) => {
    const fire = incident(traits).deliver(toServer)
    expect(fire.wake('two')).toBe(false)
    expect(fire.deliver().wake('two')).toBe(true)
    expect(fire.owes()).toEqual(
      ['RegroupNotify', call, 'GroupConfigurationNotify', 'GroupStatusNotify'].map(
        (type) => `${type} two`,
      ),
    )
  })

  test('is only notified of a call that it is in', () => {
    const fire = crews(invites).send(start('one', 'a'), join('two', 'a')).deliver()
    fire.wake('two')
    expect(fire.owes()).toEqual(['CallNotification two'])
  })

  test('keeps a broadcast that it started, though it is in none of its groups', () => {
    const fire = crews().send(
      broadcast(['a', 'b'], { temporaryGroup: 'u' }),
      teardown({ group: 'u', force: true }),
    )
    fire.send(
      broadcast(['a', 'b']),
      teardown({ force: true }),
      broadcast(['a', 'b'], { temporaryGroup: 'v' }),
    )
    fire.wake('admin')
    expect(fire.owed('PresentNotify')).toMatchObject([
      { users: ['admin'], calls: [fire.queries().call(uri('v')).callId] },
    ])
  })

  test('is told what it has had already, though others are still owed it', () => {
    const fire = crews().send(declare('one', 'a')).deliver(toServer)
    fire.report(fire.owed()[0], { failed: [uri('one')] })
    expect(['one', 'two'].map(fire.wake)).toEqual([false, true])
  })

  test('is told of a call, though it is still owed word that it was established', () => {
    const fire = incident({ services: { mcptt: { inviteMembers: true, minimumToStart: 1 } } })
    fire.deliver((one) => one.type !== 'CallEstablished').wake('one')
    expect(typesFor(fire, 'one')).toEqual(
      expect.arrayContaining(['CallEstablished', 'CallNotification']),
    )
  })

  test('is told nothing of a group that it is not affiliated to', () => {
    expect(incident().deliver().wake('spare')).toBe(false)
  })

  test('is not told of a regroup before the server, or of a broadcast’s at all', () => {
    expect(
      crews()
        .send(regroup(['a', 'b']))
        .wake('one'),
    ).toBe(false)
    const fire = crews()
      .send(broadcast(['a', 'b']))
      .deliver()
    fire.wake('one')
    expect(fire.owes()).toEqual(['CallNotification one'])
  })

  test.each([
    ['key', setKey('a', otherKey), otherKey],
    [
      'configuration',
      sync('a', ['one'], { services: { mcptt: { priority: 5 } }, groupMasterKeyId: key }),
      key,
    ],
  ])(
    'gets all of a subscription in place of a notify of the %s alone',
    (_, change, groupMasterKeyId) => {
      const fire = crews().send(setKey('a', key), subscribe('one', 'a')).deliver().send(change)
      fire.wake('one')
      expect(fire.owed().filter(to('one'))).toMatchObject([
        { reference: { group: 'a' }, groupMasterKeyId },
      ])
    },
  )

  test('is found among a crowd that is owed the same', () => {
    const crowd = Array.from({ length: 70 }, (_, n) => `unit-${n}`)
    const fire = crews()
      .send(userRegroup(['one', 'two']))
      .group('c', [], { idle: crowd })
      .deliver()
    fire.send(amend({ add: crowd }))
    const [notify] = fire.owed().filter(to('unit-0'))
    fire.report(notify, { failed: crowd.slice(1).map(uri) })
    expect(['unit-1', 'unit-0', 'unit-0'].map(fire.wake)).toEqual([false, true, false])
    fire.send(amend({ remove: ['unit-0', 'unit-2'] }))
    expect(['unit-0', 'unit-1', 'unit-2'].map((user) => typesFor(fire, user))).toEqual([
      ['TeardownNotify'],
      ['RegroupNotify'],
      ['TeardownNotify'],
    ])
    fire.deliver().send(teardown()).deliver()
    expect(fire.collections().filter((name) => /^(owed|filed|naming|indexed)$/.test(name))).toEqual(
      [],
    )
  })
})

describe('an end whose start is not known to have arrived', () => {
  test('lapses once something else has begun and ended, and the radio is then told what goes on', () => {
    const fire = incident()
      .deliver()
      .send(end('one', 't'))
      .deliver()
      .send(...callOn('t'), ...callOn('t'), start('one', 't'))
    expect(releases(fire, to('two'))).toEqual(['fire-4'])
    expect(fire.owes('PresentNotify')).toEqual([])
    const [release] = fire.owed('CallRelease').filter(to('two'))
    fire.report(release, { failed: ['one', 'three'].map(uri) })
    expect(fire.owed('PresentNotify')).toMatchObject([
      {
        users: ['two'],
        regroups: [{ regroupId: 'fire-1', temporaryGroup: 't' }],
        calls: ['fire-5'],
        statuses: ['t'],
        subscriptions: ['t'],
      },
    ])
  })

  test('a radio that is behind is told on waking, once, even that nothing goes on', () => {
    const fire = crews().send(...callOn('a'), ...callOn('a'))
    expect([fire.wake('two'), fire.wake('two')]).toEqual([true, false])
    fire.send(...callOn('a')).wake('two')
    expect(fire.owed('PresentNotify')).toMatchObject([
      { users: ['two'], regroups: [], calls: [], statuses: [], subscriptions: [] },
    ])
  })

  test('the present lists a regroup that the user has left, but none that they were never told of', () => {
    const listed = (...commands) => {
      const fire = crews()
        .group('c', ['four', 'spare', 'two'])
        .send(...callOn('c', 'four'), ...callOn('c', 'four'))
      for (const command of commands) fire.send(command).deliver(toServer)
      for (const user of ['two', 'spare']) fire.wake(user)
      return fire.owed('PresentNotify').map(({ regroups }) => regroups.length)
    }
    expect(listed(regroup(['a', 'b']), deaffiliate('two', 'a'))).toEqual([1, 0])
    expect(listed(regroup(['a', 'c']))).toEqual([1, 1])
    expect(listed(broadcast(['a', 'b']))).toEqual([0, 0])
  })

  test('a radio is told the present when the last end that could show its return is superseded', () => {
    const fire = crews()
      .group('c', ['one', 'two'])
      .send(...callOn('a'))
    fire.send(
      declare('one', 'a'),
      declare('one', 'c'),
      clear('one', 'a'),
      clear('one', 'c'),
      declare('one', 'a'),
    )
    expect(typesFor(fire, 'two')).not.toContain('PresentNotify')
    expect(typesFor(fire.send(declare('one', 'c')), 'two')).toContain('PresentNotify')
  })

  test('a radio that is behind is told at the first end that reaches it', () => {
    const fire = crews().send(
      ...callOn('a'),
      declare('one', 'a'),
      ...callOn('a'),
      clear('one', 'a'),
    )
    expect(typesFor(fire.deliver(ofType('CallRelease')), 'two')).toEqual([
      'GroupStatusNotify',
      'PresentNotify',
    ])
  })

  test.each([
    ['started', [start('two', 'a'), end('two', 'a')]],
    ['joined', [start('one', 'a'), join('two', 'a'), end('one', 'a')]],
  ])('the end of a call that the user %s gives way only to another such', (_, own) => {
    for (const traits of [{}, invites]) {
      const fire = crews(traits).send(...own, ...callOn('a'), ...callOn('a'))
      expect(releases(fire, to('two'))).toEqual(['fire-1', 'fire-3'])
      expect(releases(fire.send(...own), to('two'))).toEqual(['fire-4'])
    }
  })

  test('the end of a subscription, which was asked for, outlasts the ends of calls', () => {
    const fire = crews().send(
      regroup(['a', 'b']),
      subscribe('two', 't'),
      teardown(),
      ...callOn('a'),
    )
    expect(typesFor(fire, 'two')).toEqual(['SubscriptionEnd', 'CallRelease'])
  })

  test('a subscription begins anew once nobody has it', () => {
    const fire = crews().send(
      subscribe('two', 'a'),
      unsubscribe('two', 'a'),
      ...callOn('a'),
      subscribe('two', 'a'),
      sync('a', ['one']),
    )
    expect(typesFor(fire, 'two')).toEqual(['SubscriptionEnd'])
  })

  test.each([
    ['CallRelease', start('one', 'a'), end('one', 'a'), invites],
    ['CallRelease', start('one', 'a'), end('one', 'a'), {}],
    ['GroupStatusNotify', declare('one', 'a'), clear('one', 'a'), {}],
    ['TeardownNotify', regroup(['a', 'b']), teardown(), {}],
  ])('a %s never lapses if its start was delivered (%#)', (type, begins, ends, traits) => {
    const fire = crews(traits)
      .send(begins)
      .deliver()
      .send(ends, ...callOn('a', 'two'), ...callOn('a', 'two'))
    expect(typesFor(fire, 'two')).toEqual([type, 'CallRelease'])
  })

  test('a release never lapses for one who joined after the invitation was delivered', () => {
    const fire = crews(invites).send(start('one', 'a')).deliver()
    fire.send(join('two', 'a'), end('one', 'a'), ...callOn('a', 'two'))
    expect(releases(fire, to('two'))).toEqual(['fire-1', 'fire-2'])
  })

  test('it still lapses after another end has been delivered', () => {
    const fire = crews().send(declare('one', 'a'), ...callOn('a'), clear('one', 'a'))
    expect(typesFor(fire.deliver(ofType('CallRelease')), 'two')).toEqual(['GroupStatusNotify'])
    expect(typesFor(fire.send(...callOn('a')), 'two')).toEqual(['CallRelease'])
  })

  test('it lapses at the end of a later subscription, though another subscriber left first', () => {
    const fire = crews().send(...callOn('a'), subscribe('one', 'a'), subscribe('two', 'a'))
    fire.send(unsubscribe('one', 'a'), sync('a', ['one']))
    expect(typesFor(fire, 'two')).toEqual(['SubscriptionEnd'])
  })

  test('a notify that reached members does not show that the server has had it', () => {
    const fire = crews()
      .send(regroup(['a', 'b']))
      .restore()
    fire.deliver((one) => !toServer(one)).send(teardown())
    const teardowns = () => fire.owed('TeardownNotify').filter(toServer)
    expect(teardowns()).toMatchObject([{ regroupId: 'fire-1' }])
    fire.pass(600_000)
    fire.send(...callOn('a'))
    expect(teardowns()).toEqual([])
  })

  test('an all-clear that was delivered does not vouch for the next emergency', () => {
    const emergency = [declare('one', 'a'), clear('one', 'a')]
    const fire = crews()
      .send(emergency[0])
      .deliver()
      .send(emergency[1])
      .deliver()
      .send(...emergency, ...callOn('a'))
    expect(typesFor(fire, 'two')).toEqual(['CallRelease'])
  })

  test('the server keeps it for ten minutes, and is told the present when it is back', () => {
    const fire = crews()
      .send(regroup(['a', 'b']))
      .deliver()
      .send(declare('one', 'a'), ...callOn('t'))
    fire.pass(599_999)
    expect(releases(fire.send(...callOn('t')), toServer)).toEqual(['fire-2', 'fire-3'])
    fire.pass(1)
    expect(releases(fire.send(...callOn('t'), start('one', 't')), toServer)).toEqual([
      'fire-3',
      'fire-4',
    ])
    expect(
      fire.deliver(ofType('CallRelease')).owed('PresentNotify').filter(toServer),
    ).toMatchObject([
      { regroups: [{ temporaryGroup: 't' }], calls: ['fire-5'], statuses: ['a', 't'] },
    ])
  })

  test.each([
    ['CallRelease', start('one', 'a'), end('one', 'a')],
    ['TeardownNotify', regroup(['a', 'b']), teardown()],
  ])('the server keeps a %s for good if it confirmed the start', (type, begins, ends) => {
    const fire = crews().send(begins).deliver().send(ends)
    fire.pass(600_000)
    expect(
      fire
        .send(...callOn('a'))
        .owed()
        .filter(toServer),
    ).toMatchObject([{ type }, { type: 'CallRelease' }])
  })
})

describe('who has heard of a regroup', () => {
  const notified = () =>
    crews()
      .send(regroup(['a', 'b']))
      .deliver(toServer)
  const reach = (fire, group = 't') =>
    fire
      .queries()
      .reach(uri(group))
      ?.map(({ notify }) => notify)

  test('each member has acknowledged its latest notify, was sent it, or is owed it', () => {
    const fire = notified()
    fire.report(fire.owed()[0], { acknowledged: [uri('one')] })
    expect([reach(fire), reach(fire, 'b')]).toEqual([['acknowledged', 'sent', 'owed'], ['owed']])
    expect(reach(fire.deliver().send(amend({ priority: 5 })))).toEqual(['owed', 'owed', 'owed'])
  })

  test('nobody is to hear of a broadcast, and a free group has no such list', () => {
    expect([reach(crews(), 'a'), reach(crews().send(broadcast(['a', 'b'])))]).toEqual([
      undefined,
      [],
    ])
  })

  test('a late answer counts once, whether the notify is owed or was sent', () => {
    const fire = notified()
    const [notify] = fire.owed()
    const answer = (user) => [
      {
        type: 'RegroupNotified',
        regroupId: 'fire-1',
        to: 'members',
        messageId: notify.id,
        users: [user],
        acknowledged: [user],
      },
    ]
    expect(fire.acknowledge(notify, ['one', 'three'])).toMatchObject(answer('one'))
    expect(fire.deliver().acknowledge(notify, ['one', 'two', 'two', 'three'])).toMatchObject(
      answer('two'),
    )
    expect(fire.acknowledge(notify, ['two'])).toEqual([])
    expect(reach(fire)).toEqual(['acknowledged', 'acknowledged', 'sent'])
  })

  test('an answer counts from one who is in other groups too, and from nobody who was not sent to', () => {
    const fire = notified().group('c', ['one'])
    const [notify] = fire.owed()
    expect(fire.acknowledge(notify, ['three'])).toEqual([])
    expect(fire.report(notify, { failed: [uri('two')] })[0]).not.toHaveProperty('acknowledged')
    expect(fire.acknowledge(notify, ['one'])).toMatchObject([{ acknowledged: ['one'] }])
  })

  test('an answer ends any message to members, and none to the server', () => {
    const fire = crews().send(sync('b', ['three', 'four']), declare('one', 'a'))
    const [members, , status] = fire.owed()
    expect(fire.acknowledge(members, ['four'])).toEqual([])
    expect(fire.acknowledge(status, ['two'])).toMatchObject([
      { type: 'MessageDelivered', message: 'GroupStatusNotify', acknowledged: ['two'] },
    ])
    expect(fire.owes().at(-1)).toBe('GroupStatusNotify one')
  })

  test('a notify that arrives after it was superseded shows that the regroup is known, and no more', () => {
    const fire = notified()
    const late = ({ id, regroupId, temporaryGroup, groups }, user) =>
      fire.record({
        type: 'RegroupNotified',
        regroupId,
        temporaryGroup,
        groups,
        messageId: id,
        to: 'members',
        users: [user],
        acknowledged: [uri(user)],
      })
    const [ofA, ofB] = fire.owed()
    fire.send(amend({ priority: 5 })).deliver(to('three'))
    late(ofA, 'two')
    late(ofB, 'three')
    expect(reach(fire)).toEqual(['owed', 'owed', 'sent'])
    fire.send(teardown(), ...callOn('a', 'two'))
    expect(fire.owes('TeardownNotify')).toContain('TeardownNotify two three')
  })
})

describe('a delivery', () => {
  test('that reached nobody is not recorded', () => {
    const fire = crews().send(start('one', 'a')).deliver(toServer)
    expect(fire.report(fire.owed()[0], { failed: [uri('two')] })).toEqual([])
    expect(fire.owes()).toEqual(['CallNotification two'])
  })

  test('that two processes record counts once', () => {
    const fire = crews().send(regroup(['a', 'b']), start('one', 't'))
    for (const type of ['RegroupNotify', 'CallSetup', 'CallNotification']) {
      const [event] = fire.report(fire.owed(type)[0])
      const before = fire.owed()
      expect(fire.record(event).owed()).toEqual(before)
    }
  })

  test('of a notify that is recorded after the teardown leaves nothing behind', () => {
    const fire = crews()
      .send(regroup(['a', 'b']))
      .deliver(toServer)
    const [late] = fire.report(fire.owed()[0])
    expect(fire.send(teardown()).deliver().record(late).collections()).not.toContain('known')
  })
})

describe('a restore', () => {
  const lost = {
    type: 'TeardownNotify',
    regroupId: 'lost-in-restore',
    temporaryGroup: 'sip:lost@restore.invalid',
  }

  test('the server and every member are told the present, and from which revision it counts', () => {
    const fire = incident().deliver().restore()
    const restored = { revision: 5000, version: 5001 }
    const live = {
      restored,
      regroups: [{ temporaryGroup: 't' }],
      calls: ['fire-2'],
      statuses: ['t'],
    }
    expect(fire.owed('PresentNotify')).toMatchObject([
      { to: 'service-server', ...live },
      { users: ['one'], ...live, subscriptions: [] },
      { users: ['two'], ...live, subscriptions: ['t'] },
      { users: ['spare'], restored, regroups: [], calls: [], statuses: [] },
      { users: ['three'], ...live },
    ])
  })

  test('all that goes on is owed anew, and only once after a second restore', () => {
    const fire = incident().send(
      bar('spare'),
      { type: 'StoreProfile', user: 'one', index: 1 },
      { type: 'StoreUeConfiguration', ue: 'radio', users: ['three'] },
    )
    const present = [
      'GroupCreationNotify server',
      'GroupCreationNotify server',
      'RegroupNotify server',
      'CallSetup server',
      'GroupCreationNotify one two',
      'GroupCreationNotify three',
      'UeConfigurationNotify three',
      'ProfileNotify one',
      'RegroupNotify one two',
      'RegroupNotify three',
      'CallInvitation two three',
      'CallNotification one',
      'SubscriptionEnd one two three',
      'ProfileNotify two three',
      'GroupConfigurationNotify two',
      'GroupStatusNotify server',
      'GroupStatusNotify one two three',
      'UserBarNotify server',
      ...['server', 'one', 'two', 'spare', 'three'].map((receiver) => `PresentNotify ${receiver}`),
    ]
    expect(fire.deliver().restore().owes()).toEqual(present)
    expect(fire.restore(6000).owes()).toEqual(present)
    expect(fire.owed('UserBarNotify')).toMatchObject([{ user: 'spare', barred: true }])
    expect(fire.owed('RegroupNotify')[0]).not.toHaveProperty('version')
  })

  test('what the server was still owed of a call, besides its start, stays', () => {
    const fire = crews().send(start('one', 'a')).deliver().send(deaffiliate('two', 'a')).restore()
    expect(fire.owes('CallRelease')).toEqual(['CallRelease server', 'CallRelease two'])
  })

  test('the first release is told that whatever regroup a free group or an idle member had is over', () => {
    const fire = crews()
      .group('c', ['four'])
      .group('d', ['five'])
      .send(regroup(['a', 'b']), broadcast(['d'], { temporaryGroup: 'u' }))
      .deliver()
      .restore()
    expect(fire.owed('TeardownNotify')).toMatchObject([
      { ...lost, to: 'service-server', groups: ['c', 'd'] },
      { ...lost, users: ['spare'], groups: ['a'] },
      { ...lost, users: ['four'], groups: ['c'] },
      { ...lost, users: ['five'], groups: ['d'] },
    ])
    expect(fire.owed('SubscriptionEnd')).toMatchObject([
      { group: lost.temporaryGroup, cause: 'torn-down' },
    ])
  })

  test('members are told a group’s key once, whether or not they subscribe', () => {
    const fire = crews().send(setKey('a', key), subscribe('one', 'a')).deliver().restore()
    const told = { group: 'a', reference: { group: 'a', version: 5001 }, groupMasterKeyId: key }
    expect(fire.owed('GroupConfigurationNotify')).toMatchObject([
      { ...told, users: ['one'] },
      { ...told, users: ['two', 'spare'] },
    ])
  })

  test('one of a crowd who is removed is taken off all that is still owed of the group', () => {
    const crowd = Array.from({ length: 30 }, (_, n) => `unit-${n}`)
    const policy = { groupMasterKeyId: key }
    const fire = crews()
      .group('c', [], { idle: crowd, ...policy })
      .restore()
    fire.send(sync('c', crowd.slice(1), policy)).deliver(ofType('GroupCreationNotify'))
    fire.send(sync('c', crowd.slice(2), policy))
    const ofAnyone = ['SubscriptionEnd', 'ProfileNotify', 'PresentNotify']
    expect([typesFor(fire, 'unit-0'), typesFor(fire, 'unit-1')]).toEqual([ofAnyone, ofAnyone])
    expect(typesFor(fire, 'unit-2')).toContain('GroupConfigurationNotify')
  })

  test('members may know of a regroup that the server is not known to have had', () => {
    const fire = crews()
      .group('c', ['four'])
      .send(regroup(['a', 'b', 'c']))
      .restore()
    const before = fire.owed().length
    expect(
      fire
        .send(amend({ remove: ['c'] }))
        .owes()
        .slice(before - 1),
    ).toEqual(['RegroupNotify server', 'TeardownNotify four'])
  })

  test('one who was unknown is told on waking, and again once they are in a group', () => {
    const fire = crews().restore().deliver()
    expect(fire.wake('one')).toBe(false)
    fire.wake('new')
    expect(fire.owes()).toEqual(['PresentNotify new'])
    fire
      .send(sync('b', ['three', 'new']))
      .deliver()
      .wake('new')
    expect(fire.owes()).toEqual(['TeardownNotify new', 'SubscriptionEnd new', 'PresentNotify new'])
    expect(fire.wake('new')).toBe(false)
  })

  test('one who was told already is not told again when woken for something else', () => {
    const fire = crews().restore().send(declare('one', 'a')).deliver()
    fire.wake('two')
    expect(fire.owes()).toEqual(['GroupStatusNotify two'])
  })

  test('one who is barred is told nothing of their groups', () => {
    const fire = crews().send(bar('two')).restore().deliver()
    fire.wake('two')
    expect(fire.owes('TeardownNotify')).toEqual([])
  })

  test.each([start, join])(
    'a call to a group that is unknown since ends it on that handset (%#)',
    (call) => {
      const fire = crews().restore().deliver()
      for (const command of [call('one', 'x'), call('two', 'x'), call('one', 'y')])
        fire.attempt(command)
      expect(fire.owed()).toMatchObject([
        { ...lost, users: ['two'], temporaryGroup: 'x', groups: [] },
        { ...lost, users: ['one'], temporaryGroup: 'y', groups: [] },
      ])
    },
  )

  test('no other refusal does, and none without a restore', () => {
    const fire = crews()
    fire.attempt(start('one', 'x'))
    expect(fire.owes()).toEqual([])
    fire.restore().deliver()
    for (const command of [affiliate('one', 'x'), start('one', 'b')]) fire.attempt(command)
    expect(fire.owes()).toEqual([])
  })
})

test('what format 1 did not send is not owed when its events are replayed', () => {
  const fire = Object.assign(crews().group('c', ['one']).deliver(), { format: 1 })
  fire.send(
    declare('one', 'a'),
    affiliate('spare', 'a'),
    sync('b', ['three', 'four']),
    declare('one', 'c'),
    deleteGroup('c'),
  )
  expect(fire.owes()).toEqual([])
  fire.send(...callOn('a'), ...callOn('a'))
  expect(fire.deliver(ofType('CallRelease')).owes()).toEqual([])
})
