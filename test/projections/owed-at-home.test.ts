// What a system owes to its own service server and members, and what takes its place.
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
  leave,
  level,
  ofType,
  otherKey,
  regroup,
  reject,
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

const regrouped = (traits = {}) =>
  crews(traits)
    .send(regroup(['a', 'b']))
    .deliver()
/** Group c has four. */
const ofThree = (ofC = ['four']) =>
  crews()
    .group('c', ofC)
    .send(regroup(['a', 'b', 'c']))
    .deliver()

describe('groups and users', () => {
  const created = () => crews().group('c', [], { idle: ['one', 'two'] })

  test('a new group is announced with its members, but not to one who is barred', () => {
    const fire = crews()
      .send(bar('two'))
      .deliver()
      .group('c', [], { idle: ['one', 'two'] })
      .group('d', [])
    expect(fire.owed()).toMatchObject([
      { type: 'GroupCreationNotify', to: 'service-server', group: 'c', members: ['one', 'two'] },
      { type: 'GroupCreationNotify', users: ['one'], group: 'c', version: 1 },
      { type: 'GroupCreationNotify', to: 'service-server', group: 'd', members: [] },
    ])
  })

  test.each([
    ['removed', sync('c', ['one'])],
    ['barred', bar('two')],
  ])('one who is %s first never hears of a new group', (_, command) => {
    expect(created().send(command).owes('GroupCreationNotify')).toEqual([
      'GroupCreationNotify server',
      'GroupCreationNotify one',
    ])
  })

  test('the server is owed the last change of each member, group by group', () => {
    const fire = crews().send(
      sync('b', ['three', 'four', 'five']),
      sync('a', ['one', 'two', 'spare', 'four']),
      sync('b', ['three', 'five']),
    )
    expect(fire.owed()).toMatchObject([
      { type: 'GroupMembersNotify', group: 'b', added: ['five'] },
      { type: 'GroupMembersNotify', group: 'a', added: ['four'] },
      { type: 'GroupMembersNotify', group: 'b', removed: ['four'] },
    ])
  })

  test('a deletion takes the place of all that is owed of the group', () => {
    const fire = created().send(sync('c', ['one', 'two', 'four']), deleteGroup('c'))
    expect(fire.owed()).toMatchObject([
      { type: 'GroupDeletionNotify', to: 'service-server', group: 'c' },
    ])
  })

  test('the server is owed only the last word on each user’s bar', () => {
    const fire = crews().send(bar('one'), bar('two'), { type: 'UnbarUser', user: 'one' })
    expect(fire.owed('UserBarNotify')).toMatchObject([
      { user: 'two', barred: true },
      { user: 'one', barred: false },
    ])
  })

  test('each user is owed one notify of their profiles', () => {
    const profile = (user, index) => ({ type: 'StoreProfile', user, index })
    const fire = crews().send(profile('one', 1), profile('two', 1), profile('one', 2))
    expect(fire.owes()).toEqual(['ProfileNotify two', 'ProfileNotify one'])
    fire.deliver().send({ type: 'DeleteProfile', user: 'one', index: 2 })
    expect(fire.owes()).toEqual(['ProfileNotify one'])
  })

  test('the present and former users of a UE are each owed one notify of it', () => {
    const ue = (id, users) => ({ type: 'StoreUeConfiguration', ue: id, users })
    const fire = crews().send(
      ue('radio-1', ['one']),
      ue('radio-2', ['one']),
      ue('radio-1', ['two']),
    )
    expect(fire.owed()).toMatchObject([
      { type: 'UeConfigurationNotify', ue: 'radio-2', users: ['one'] },
      { type: 'UeConfigurationNotify', ue: 'radio-1', users: ['one', 'two'] },
    ])
    fire.deliver().send({ type: 'DeleteUeConfiguration', ue: 'radio-1' })
    expect(fire.owes()).toEqual(['UeConfigurationNotify two'])
  })

  test('the failure of a plan is owed to its author until that plan is saved again or deleted', () => {
    const plan = (name, fields = {}) => ({
      type: 'SavePlan',
      name,
      request: { groups: ['a', 'gone'].map(uri) },
      ...fields,
    })
    const fire = crews().send(
      ...['x', 'y', 'z'].map((name) => plan(name, { startsAt: '2026-03-01T12:01:00Z' })),
    )
    fire.pass(60_000)
    fire.send(plan('x'), { type: 'DeletePlan', name: 'z' })
    expect(fire.owed()).toMatchObject([
      {
        type: 'PlanFailureNotify',
        users: ['admin'],
        name: 'y',
        refusal: { code: 'unknown-group' },
      },
    ])
  })
})

describe('calls', () => {
  const calling = (traits = invites) =>
    crews(traits).send(affiliate('spare', 'a'), start('one', 'a'))

  test.each([
    ['CallInvitation', invites],
    ['CallNotification', {}],
  ])('the setup and each %s have the level and the key', (type, traits) => {
    const fire = crews(traits).send(setKey('a', key), start('one', 'a'))
    const call = {
      callId: 'fire-1',
      group: 'a',
      service: 'mcptt',
      level,
      broadcast: false,
      groupMasterKeyId: key,
    }
    expect(fire.owed()).toMatchObject([
      { type: 'CallSetup', to: 'service-server', ...call },
      { type, users: ['two'], ...call },
    ])
  })

  test('one who has answered is no longer owed the invitation', () => {
    for (const answer of [join, reject])
      expect(calling().send(answer('two', 'a')).owes()).toEqual([
        'CallSetup server',
        'CallInvitation spare',
      ])
  })

  test('a release takes the place of the start, and spares those who are out by their own choice', () => {
    for (const out of [[reject('two', 'a')], [join('two', 'a'), leave('two', 'a')]]) {
      const released = { type: 'CallRelease', callId: 'fire-1', cause: 'ended' }
      expect(
        calling()
          .send(...out, end('one', 'a'))
          .owed(),
      ).toMatchObject([
        { ...released, to: 'service-server', group: 'a' },
        { ...released, users: ['one', 'spare'] },
      ])
    }
  })

  test('one who is dropped is released alone, and that stays owed to them when the call ends', () => {
    const fire = calling().send(deaffiliate('two', 'a'))
    expect(fire.owes()).toEqual([
      'CallSetup server',
      'CallInvitation spare',
      'CallRelease server',
      'CallRelease two',
    ])
    expect(fire.owed('CallRelease')[0]).toMatchObject({
      callId: 'fire-1',
      group: 'a',
      participants: ['two'],
    })
    expect(
      fire
        .send(end('one', 'a'))
        .owed()
        .map(({ users, cause }) => [users, cause]),
    ).toEqual([
      [['two'], undefined],
      [undefined, 'ended'],
      [['one', 'spare'], 'ended'],
    ])
  })

  test('one who is dropped and comes back is invited in place of the release', () => {
    const fire = calling().deliver().send(deaffiliate('two', 'a'), affiliate('two', 'a'))
    expect(fire.owes()).toEqual(['CallRelease server', 'CallInvitation two'])
    expect(fire.send(deaffiliate('two', 'a')).owes()).toEqual([
      'CallRelease server',
      'CallRelease two',
    ])
  })

  test('those in a merged call are notified of the new one, and the others invited', () => {
    const fire = crews(invites)
      .send(start('one', 'a'))
      .deliver()
      .send(regroup(['a', 'b']))
    expect(fire.owed('CallNotification')).toMatchObject([{ users: ['one'], group: 't' }])
    expect(fire.owes('CallInvitation')).toEqual(['CallInvitation two three'])
  })

  test('in a broadcast each member is called once, in the name of their first group', () => {
    const fire = crews()
      .group('c', ['two', 'four'])
      .deliver()
      .send(broadcast(['a', 'c']))
    expect(fire.owed('CallSetup')).toMatchObject([{ group: 't', broadcast: true }])
    expect(fire.owed().filter(({ users }) => users)).toMatchObject([
      { group: 'a', users: ['one', 'two'], broadcast: true },
      { group: 'c', users: ['four'], broadcast: true },
    ])
  })

  test('members hear nothing of the forming or the end of a broadcast’s group', () => {
    const fire = crews()
      .send(broadcast(['a', 'b']))
      .deliver(toServer)
    expect(fire.owes('RegroupNotify')).toEqual([])
    expect(fire.send(end('admin', 't')).owes('TeardownNotify')).toEqual(['TeardownNotify server'])
  })

  test('the server, and a caller who is still in it, hear that a call is established', () => {
    const waiting = () =>
      regrouped({ services: { mcptt: { inviteMembers: true, minimumToStart: 1 } } })
        .send(start('one', 't'))
        .deliver()
    const fire = waiting().send(join('two', 't'))
    expect(fire.owed()).toMatchObject([
      { type: 'CallEstablished', to: 'service-server', group: 't', callId: 'fire-2' },
      { type: 'CallEstablished', users: ['one'], group: 't', callId: 'fire-2' },
    ])
    expect(fire.send(end('one', 't')).owes('CallEstablished')).toEqual([])
    expect(waiting().send(leave('one', 't'), join('two', 't')).owes()).toEqual([
      'CallEstablished server',
    ])
  })
})

describe('an amended regroup', () => {
  test('the server is owed one notify, with the version, levels and key once it has had the first', () => {
    const fire = crews().send(regroup(['a', 'b']), amend({ priority: 5 }))
    expect(fire.owes()).toEqual(['RegroupNotify server'])
    expect(fire.owed()[0]).not.toHaveProperty('levels')
    fire.deliver().send(amend({ priority: 6 }), amend({ groupMasterKeyId: key }))
    expect(fire.owed().filter(toServer)).toMatchObject([
      { version: 4, levels: { mcptt: { ...level, priority: 6 } }, groupMasterKeyId: key },
    ])
  })

  test('new settings go to every member, once', () => {
    const fire = regrouped().send(amend({ priority: 5 }), amend({ priority: 6 }))
    expect(fire.owes()).toEqual([
      'RegroupNotify server',
      'RegroupNotify one two',
      'RegroupNotify three',
    ])
  })

  test('of an added group only its own members hear, and nobody does again once the server has', () => {
    const fire = regrouped()
      .group('c', ['four'])
      .deliver()
      .send(amend({ add: ['c'] }))
    expect(fire.owes()).toEqual(['RegroupNotify server', 'RegroupNotify four'])
    expect(fire.deliver(toServer).owes()).toEqual(['RegroupNotify four'])
  })

  test('a removed group’s members get a teardown in place of a notify, unless they stay through another', () => {
    const fire = ofThree(['two'])
      .send(amend({ priority: 5 }))
      .deliver(({ users }) => !users?.includes('one'))
    fire.send(amend({ remove: ['a'] }))
    expect(fire.owed().slice(1)).toMatchObject([
      { type: 'RegroupNotify', users: ['two'], groups: ['b', 'c'], constituent: 'c' },
      { type: 'TeardownNotify', users: ['one'], groups: ['b', 'c', 'a'] },
    ])
  })

  test('a removal before the server has heard of the regroup is no news for members', () => {
    const fire = crews()
      .group('c', ['four'])
      .deliver()
      .send(regroup(['a', 'b', 'c']), amend({ remove: ['a'] }))
    expect(fire.owes()).toEqual(['RegroupNotify server'])
  })

  test('one who had left a removed group gets its teardown then, and not again at the end', () => {
    const fire = ofThree().send(deaffiliate('one', 'a'), amend({ remove: ['a'] }))
    expect(fire.owes('TeardownNotify')).toEqual(['TeardownNotify one two'])
    expect(fire.deliver().send(teardown()).owes()).toEqual([
      'TeardownNotify server',
      'TeardownNotify three four',
    ])
  })

  test('a removed group’s teardown stays owed when the regroup ends', () => {
    const fire = ofThree().send(amend({ remove: ['c'] }), teardown())
    expect(fire.owes()).toEqual([
      'TeardownNotify four',
      'TeardownNotify server',
      'TeardownNotify one two three',
    ])
  })

  test('a group that is added again is owed the notify in place of the teardown', () => {
    const fire = ofThree().send(amend({ remove: ['c'] }), amend({ add: ['c'] }))
    expect(fire.owes()).toEqual(['RegroupNotify server', 'RegroupNotify four'])
  })

  test('after a removal, one who leaves is told at once that the regroup is over for them', () => {
    const fire = ofThree()
      .send(amend({ remove: ['c'] }))
      .deliver()
      .send(deaffiliate('one', 'a'))
    expect(fire.owed()).toMatchObject([
      { type: 'TeardownNotify', users: ['one'], temporaryGroup: 't' },
    ])
  })

  test.each([
    ['one', 'RegroupNotify'],
    ['spare', 'TeardownNotify'],
  ])('%s, on affiliating to a group that was taken out, gets a %s', (user, type) => {
    const fire = crews()
      .group('c', [], { idle: [user] })
      .group('d', [], { idle: [user] })
    fire
      .send(regroup(['a', 'b', 'c']))
      .deliver()
      .send(amend({ remove: ['c'] }))
      .deliver()
    expect(fire.send(affiliate(user, 'd')).owes()).toEqual([])
    expect(fire.send(affiliate(user, 'c')).owed()).toMatchObject([
      { type, users: [user], groups: ['a', 'b'] },
    ])
  })

  test('one who affiliates to a group that was taken out and added again gets one notify', () => {
    const fire = ofThree(['spare'])
      .send(amend({ remove: ['a'] }), amend({ add: ['a'] }))
      .deliver()
    expect(fire.send(affiliate('spare', 'a')).owes()).toEqual(['RegroupNotify spare'])
  })

  test('of a user regroup, those added get a notify, those removed a teardown, and all new settings', () => {
    const fire = crews()
      .send(userRegroup(['one', 'two']))
      .deliver()
    const told = () => fire.owes().filter((line) => !line.endsWith('server'))
    fire.send(amend({ add: ['three'] }))
    expect(told()).toEqual(['RegroupNotify three'])
    expect(fire.owed('RegroupNotify')[0].members).toEqual(['admin', 'one', 'two', 'three'])
    fire.send(amend({ remove: ['three'] }))
    expect(told()).toEqual(['TeardownNotify three'])
    fire.deliver().send(amend({ priority: 5 }))
    expect(told()).toEqual(['RegroupNotify admin one two'])
  })

  test('one who leaves one of their two constituents is still owed the notify', () => {
    const fire = crews()
      .group('c', ['one'])
      .deliver()
      .send(regroup(['b', 'c', 'a']))
      .deliver(toServer)
    expect(fire.send(deaffiliate('one', 'c')).owes()).toContain('RegroupNotify one')
  })

  test('one who left before any member was told hears nothing of the teardown', () => {
    const fire = crews().send(regroup(['a', 'b']), deaffiliate('one', 'a'), teardown())
    expect(fire.owes()).toEqual(['TeardownNotify server', 'TeardownNotify two three'])
  })
})

describe('a status', () => {
  const statuses = (fire) =>
    fire
      .owed('GroupStatusNotify')
      .map(({ status, group, users = ['server'] }) => `${status} on ${group}: ${users.join(' ')}`)

  test('shows on the group and on its temporary group, with all who declared it', () => {
    const fire = regrouped().send(declare('three', 'b')).deliver().send(declare('one', 'a'))
    const [own, shared] = [
      { group: 'a', status: 'emergency', declaredBy: ['one'] },
      { group: 't', status: 'emergency', declaredBy: ['one', 'three'], regroupId: 'fire-1' },
    ]
    expect(fire.owed()).toMatchObject([
      { ...own, to: 'service-server' },
      { ...shared, to: 'service-server' },
      { ...own, users: ['one', 'two'] },
      { ...shared, users: ['one', 'two', 'three'] },
    ])
  })

  test('is told again when who has declared it changes', () => {
    const fire = crews().send(declare('one', 'a'), declare('two', 'a'))
    expect(fire.owed().at(-1).declaredBy).toEqual(['one', 'two'])
    expect(fire.send(clear('one', 'a')).owed().at(-1).declaredBy).toEqual(['two'])
  })

  test('of a user regroup is no longer owed to one who is taken out', () => {
    const fire = crews().send(userRegroup(['one', 'two']), declare('one', 't'), bar('two'))
    expect(statuses(fire)).toEqual(['emergency on t: server', 'emergency on t: admin one'])
  })

  test('is not told again where nothing has changed', () => {
    const fire = regrouped().send(declare('one', 't')).deliver().send(declare('one', 'a'))
    expect(statuses(fire)).toEqual(['emergency on a: server', 'emergency on a: one two'])
  })

  test('takes the place of the one before', () => {
    const fire = crews().send(declare('one', 'a', 'imminent-peril'), declare('one', 'a'))
    expect(statuses(fire)).toEqual(['emergency on a: server', 'emergency on a: one two'])
    expect(statuses(fire.send(clear('one', 'a')))).toEqual([
      'normal on a: server',
      'normal on a: one two',
    ])
    expect(statuses(fire.send(declare('one', 'a')))).toEqual([
      'emergency on a: server',
      'emergency on a: one two',
    ])
  })

  test.each([
    ['de-affiliates', deaffiliate('two', 'a')],
    ['is removed', sync('a', ['one'])],
  ])('one who %s is owed only the all-clear, and only the first', (_, leaves) => {
    const fire = crews().send(declare('one', 'a'), leaves)
    expect(statuses(fire)).toEqual(['emergency on a: server', 'emergency on a: one'])
    fire.send(clear('one', 'a'), declare('one', 'a'))
    expect(statuses(fire)).toEqual([
      'normal on a: two',
      'emergency on a: server',
      'emergency on a: one',
    ])
    expect(statuses(fire.deliver().send(clear('one', 'a')))).toEqual([
      'normal on a: server',
      'normal on a: one',
    ])
  })

  test('one who has left hears nothing of a change, and still gets the all-clear', () => {
    const fire = crews().send(
      declare('one', 'a', 'imminent-peril'),
      deaffiliate('two', 'a'),
      declare('one', 'a'),
    )
    expect(statuses(fire)).toEqual(['emergency on a: server', 'emergency on a: one'])
    expect(statuses(fire.send(clear('one', 'a')))).toContain('normal on a: one two')
  })

  test('one who leaves one of two constituents is still owed that of the temporary group', () => {
    const fire = ofThree(['two']).send(declare('one', 't'), deaffiliate('two', 'a'))
    expect(statuses(fire)).toContain('emergency on t: one two three')
  })

  test('a latecomer is told what stands on the group and above it, once', () => {
    const fire = regrouped().send(declare('one', 'a')).deliver()
    fire.send(affiliate('spare', 'a'), affiliate('spare', 'a', { contact: 'phone' }))
    expect(statuses(fire)).toEqual(['emergency on a: spare', 'emergency on t: spare'])
  })

  test('those whom an amendment adds are told, and nobody else again', () => {
    const groups = regrouped().group('c', ['four']).send(declare('one', 't')).deliver()
    expect(statuses(groups.send(amend({ add: ['c'] })))).toEqual(['emergency on t: four'])
    const users = crews()
      .send(userRegroup(['one', 'two']), declare('one', 't'))
      .deliver()
    expect(statuses(users.send(amend({ add: ['three'] })))).toEqual(['emergency on t: three'])
  })

  test('a group that brings its own emergency in changes that of the temporary group for all', () => {
    const fire = regrouped()
      .group('c', ['four'])
      .send(declare('one', 't'), declare('four', 'c'))
      .deliver()
    expect(statuses(fire.send(amend({ add: ['c'], force: true })))).toEqual([
      'emergency on t: server',
      'emergency on t: one two three four',
    ])
  })

  test('those whom an amendment removes are owed only the all-clear', () => {
    const fire = ofThree(['two', 'four']).send(declare('one', 'a'), amend({ remove: ['c'] }))
    expect(statuses(fire)).toContain('emergency on t: one two three')
    expect(statuses(fire.send(clear('one', 'a')))).toContain('normal on t: one two three four')
  })

  test('those who were removed before it began hear nothing of its end', () => {
    const fire = ofThree().send(amend({ remove: ['c'] }), declare('one', 't'), clear('one', 't'))
    expect(statuses(fire)).toEqual(['normal on t: server', 'normal on t: one two three'])
  })

  test('a teardown stands for the all-clear of the temporary group', () => {
    const fire = regrouped().send(declare('one', 't')).deliver().send(clear('one', 't'), teardown())
    expect(statuses(fire)).toEqual([])
  })

  test('the members of a deleted group are owed its all-clear', () => {
    const declared = () => crews().group('c', ['one', 'four']).send(declare('one', 'c')).deliver()
    const ofC = (fire) => fire.owed('GroupStatusNotify').filter(({ group }) => group === 'c')
    for (const before of [[], [clear('one', 'c')]]) {
      expect(ofC(declared().send(...before, deleteGroup('c')))).toMatchObject([
        { users: ['one', 'four'], status: 'normal', declaredBy: [] },
      ])
    }
  })
})

describe('a subscriber', () => {
  const subscribed = () => crews().send(setKey('a', key), subscribe('one', 'a'))
  const renamed = {
    type: 'StoreGroupConfiguration',
    group: 'a',
    configuration: { name: 'New', services: { mcptt: {} } },
  }
  const news = (fire) =>
    fire
      .owed('GroupConfigurationNotify')
      .map(({ reference, groupMasterKeyId }) => [reference, groupMasterKeyId])
  const groupsTold = (fire) => fire.owed('GroupConfigurationNotify').map(({ group }) => group)

  test('is told of the configuration and the key, and then of whichever changes', () => {
    const fire = subscribed()
    expect(news(fire)).toEqual([[{ group: 'a', version: 1 }, key]])
    expect(news(fire.deliver().send(renamed))).toEqual([[{ group: 'a', version: 2 }, undefined]])
    expect(news(fire.deliver().send(setKey('a', otherKey)))).toEqual([[undefined, otherKey]])
  })

  test('is owed one notify, with the news of those that it replaces', () => {
    for (const changes of [
      [renamed, setKey('a', otherKey)],
      [setKey('a', otherKey), renamed],
    ])
      expect(
        news(
          subscribed()
            .deliver()
            .send(...changes),
        ),
      ).toEqual([[{ group: 'a', version: 2 }, otherKey]])
    expect(
      news(subscribed().deliver().send(setKey('a', '0c0c0c0c'), setKey('a', otherKey))),
    ).toEqual([[undefined, otherKey]])
  })

  test('is not sent the key again for two changes of configuration', () => {
    const again = { ...renamed, configuration: { ...renamed.configuration, name: 'Newer' } }
    expect(news(subscribed().deliver().send(renamed, again))).toEqual([
      [{ group: 'a', version: 3 }, undefined],
    ])
  })

  test('to two groups is owed a notify of each', () => {
    expect(groupsTold(regrouped().send(subscribe('one', 'a'), subscribe('one', 't')))).toEqual([
      'a',
      't',
    ])
  })

  test('who unsubscribes is owed nothing more', () => {
    expect(subscribed().send(unsubscribe('one', 'a')).owes()).toEqual([])
  })

  test('who is removed is owed the end, whatever changes, until they subscribe again', () => {
    const fire = subscribed()
      .send(subscribe('two', 'a'), sync('a', ['two'], { groupMasterKeyId: key }))
      .deliver(toServer)
    expect(fire.send(setKey('a', otherKey)).owed()).toMatchObject([
      { type: 'SubscriptionEnd', users: ['one'], group: 'a', cause: 'not-a-member' },
      { type: 'GroupConfigurationNotify', users: ['two'] },
    ])
    fire.send(sync('a', ['one', 'two'], { groupMasterKeyId: otherKey }), subscribe('one', 'a'))
    expect(fire.owes('SubscriptionEnd')).toEqual([])
  })

  test('hears that the group is regrouped once the server has, and that it is free again', () => {
    const fire = crews().send(regroup(['a', 'b']), subscribe('one', 'a'))
    const marks = () =>
      fire
        .owed('GroupConfigurationNotify')
        .map(({ reference, regroupedAs }) => [reference.group, regroupedAs])
    expect(marks()).toEqual([['a', undefined]])
    fire.deliver(toServer)
    expect(marks()).toEqual([['a', 't']])
    fire.deliver().send(teardown())
    expect(marks()).toEqual([['a', undefined]])
  })

  test('hears nothing of a broadcast', () => {
    const fire = subscribed()
      .deliver()
      .send(broadcast(['a', 'b']))
      .deliver(ofType('RegroupNotify'))
    expect(groupsTold(fire)).toEqual([])
    expect(fire.send(subscribe('two', 'a')).owed('GroupConfigurationNotify')[0]).not.toHaveProperty(
      'regroupedAs',
    )
  })

  test.each([
    [{ add: ['d'] }, ['a', 'c', 't'], undefined],
    [{ remove: ['c'] }, ['a', 'c', 't'], undefined],
    [{ add: ['d'], remove: ['b'] }, ['a', 'c', 't'], undefined],
    [{ priority: 5 }, ['a', 'c', 't'], key],
    [{ name: 'Flood' }, ['t'], key],
    [{ expiresAt: '2026-03-01T13:00:00Z' }, [], undefined],
  ])('of the amendment %j, those of %j are told', (change, groups, keyTold) => {
    const fire = crews().group('c', ['four']).group('d', [])
    fire.send(
      regroup(['a', 'b', 'c'], { groupMasterKeyId: key }),
      subscribe('one', 'a'),
      subscribe('four', 'c'),
      subscribe('one', 't'),
    )
    fire.deliver().send(amend(change))
    expect(groupsTold(fire)).toEqual(groups)
    expect(news(fire).map(([reference]) => reference.group)).toEqual(groups)
    expect(news(fire).at(-1)?.[1]).toBe(keyTold)
  })
})

test('an ID has the system, the time, the revision and the place, and the server’s comes first', () => {
  const fire = crews()
  for (const [group, time] of [
    ['c', '12:00:01'],
    ['d', '12:00:02'],
  ]) {
    fire.pass(1000)
    const [first, second] = fire
      .deliver()
      .group(group, [], { idle: ['one'] })
      .owed()
    const event = `fire.example:${Date.parse(`2026-03-01T${time}Z`).toString(36)}:${first.revision}`
    expect([first.to, first.id, second.id]).toEqual(['service-server', `${event}:0`, `${event}:1`])
  }
})

test('nothing is kept of calls, statuses, subscriptions and regroups that are over and told', () => {
  const fire = crews(invites)
    .group('c', ['four'])
    .send(regroup(['a', 'b']), teardown())
    .deliver()
  const before = fire.collections()
  for (const step of [
    [regroup(['a', 'b', 'c']), subscribe('one', 't'), subscribe('one', 'a')],
    [start('one', 't'), join('two', 't'), declare('three', 'b'), deaffiliate('two', 'a')],
    [amend({ remove: ['c'] }), affiliate('two', 'a'), clear('three', 'b'), declare('one', 't')],
    [clear('one', 't'), end('one', 't'), start('two', 't'), leave('two', 't')],
    [teardown({ force: true }), unsubscribe('one', 'a'), sync('c', ['four', 'one'], invites)],
    [affiliate('one', 'c'), declare('one', 'c'), start('one', 'c')],
    [deleteGroup('c')],
    [clear('one', 'a')],
  ])
    fire.send(...step).deliver()
  const ofOutbox =
    /^(known|begun|behind|\w*[eE]ndings|concerned|originated|leavers|formerGroups|announced|absent)$/
  expect([...before, ...fire.collections()].filter((name) => ofOutbox.test(name))).toEqual([])
})
