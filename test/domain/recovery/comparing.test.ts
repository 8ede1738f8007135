// Two systems compare their regroups, as one of them may have lost events.
import { aRegroup } from '../../../src/testing/index.js'
import { openWorld } from '../../support/world.js'
import { call, changed, invited, start } from '../calls/fixtures.js'
import * as fixtures from '../regroup/partners/fixtures.js'
import {
  aboutOurs,
  aboutTheirs,
  asked,
  car,
  desk,
  engine,
  formedWithTwo,
  holding,
  medical,
  medicalAdded,
  medicalAsked,
  medics,
  messagesAbout,
  north,
  notification,
  ofThree,
  ofType,
  ours,
  patrol,
  police,
  seconds,
  shared,
  theirs,
  toPartners,
  traffic,
  van,
  withPolice,
} from '../regroup/partners/version-2.js'

const [formed, joined, sharing] = [fixtures.formed, fixtures.joined, fixtures.sharing].map(shared)
const none = 'sip:none@compare.invalid'
const opening = (restoredAt) =>
  messagesAbout({ regroupId: `compare:${restoredAt}`, temporaryGroup: none, groups: [] })(
    'AffiliationsChanged',
    { id: 'compare:a' },
  )
const found = (what, regroup, fields = {}) => ({
  type: 'RegroupCompared',
  ...regroup,
  partner: police,
  found: what,
  ...fields,
})

describe('what a system asks at start-up', () => {
  /** Fire is the primary. `isAmended` adds its South afterwards. */
  async function regrouped({ isAmended, policeSpeaks = 2 } = {}) {
    const world = await openWorld({ fire: {}, police: {}, medical: {} })
    const { fire } = world
    world.intercept = async (message, from) => {
      if (policeSpeaks > 1 || message.type !== 'RegroupResponse') return undefined
      await fire.system.receive(from, { ...message, id: 'reply' })
      return 'lose'
    }
    const groups = [await fire.group('north'), await world.police.group('patrol')]
    const south = await fire.group('south')
    const { regroupId, temporaryGroup } = await fire.send({ type: 'RequestRegroup', groups })
    if (isAmended) await fire.send({ type: 'AmendRegroup', group: temporaryGroup, add: [south] })
    await fire.restart()
    await world.advance(1000)
    const [request] = fire.sent('RegroupRequest')
    const [{ token }] = fire.sent('RegroupNotification')
    return {
      ...world,
      south,
      request,
      regroup: { regroupId, temporaryGroup, groups, token },
      between: (from, system) =>
        world.delivered.filter(
          (one) => one.from === from && one.system === system && one.id.startsWith('compare:'),
        ),
    }
  }

  test('it opens with each partner, and each side checks the regroups that the two share', async () => {
    const { fire, regroup, request, between } = await regrouped()
    const header = { version: 1, to: 'partner', revision: expect.any(Number) }
    const opens = {
      ...header,
      type: 'AffiliationsChanged',
      id: expect.any(String),
      regroupId: 'compare:0',
      temporaryGroup: none,
      groups: [],
    }
    const checks = (joinedAt) => ({
      ...header,
      ...regroup,
      type: 'RegroupNotification',
      id: expect.stringMatching(`:${joinedAt}$`),
      services: ['mcptt'],
      levels: { mcptt: { priority: 0, protectMedia: true, protectControl: true } },
      tellMembers: false,
      preconfiguredGroup: none,
    })
    const sent = (from, system, ...all) =>
      expect(between(from, system)).toEqual(all.map((one) => ({ ...one, from, system })))
    sent(fire.id, police, opens, checks(0))
    sent(fire.id, medical, opens)
    sent(police, fire.id, checks(request.revision))
  })

  test.each([
    [1, 'was formed'],
    [2, 'is now'],
  ])('to a partner of version %i, a regroup is named as it %s', async (policeSpeaks) => {
    const { fire, south, between } = await regrouped({ isAmended: true, policeSpeaks })
    expect(between(fire.id, police)[1].groups).toEqual(
      policeSpeaks === 1 ? [north, patrol] : [north, patrol, south],
    )
  })
})

describe('an opening', () => {
  test.each([
    ['primary', formed, ours],
    ['partner', joined, theirs],
  ])('a %s acts once on each restore of the other side', (_, live, regroup) => {
    live()
      .whenReceived(police, opening(1000))
      .thenEvents(found('restored', regroup, { asOf: 1000 }))
      .whenReceived(police, opening(1000))
      .thenEvents()
      .whenReceived(police, opening(2000))
      .thenEvents(found('restored', regroup, { asOf: 2000 }))
  })

  test('a restore from before the two came to share a regroup has lost nothing of it', () => {
    joined().whenReceived(police, opening(10)).thenEvents()
    joined().whenReceived(police, opening(11)).thenEventTypes('RegroupCompared')
    medicalAdded().whenReceived(medical, opening(50)).thenEvents()
    medicalAdded().whenReceived(medical, opening(51)).thenEventTypes('RegroupCompared')
  })

  test.each([
    ['was never restored', formed, police, 0],
    ['names no revision', formed, police, 'soon'],
    ['has no part in our regroup', formed, medical, 1000],
    ['is not our primary', joined, medical, 1000],
    ['is still asked to form it', asked, police, 1000],
    ['is still asked to join it', medicalAsked, medical, 1000],
  ])('it is only acknowledged if the sender %s', (_, past, from, restoredAt) => {
    past()
      .whenReceived(from, opening(restoredAt))
      .thenAccepted()
      .thenEvents()
      .thenMessages({ type: 'Acknowledgement' })
  })

  test('no other type of message opens a comparison or checks a regroup', () => {
    const report = aboutOurs('StatusReport', { id: 'compare:a', status: 'emergency' })
    formed().whenReceived(police, report).thenEventTypes('PartnerStatusReported')
    formed()
      .whenReceived(police, { ...report, regroupId: 'compare:1000' })
      .thenRefused('unknown-regroup')
  })

  describe('during a call', () => {
    const report = (change, user, revision, regroup = ours) =>
      messagesAbout(regroup)('CallReport', {
        callId: 'id-2',
        change,
        participants: [user],
        revision,
      })
    const dropped = (user) => ({ ...changed(call, 'dropped', user), partner: police, asOf: 1000 })

    test("a trusted partner's members who were in it before the restore are invited again", () => {
      formed({ trusted: true })
        .after(start(engine))
        .whenReceived(police, report('accepted', car, 999))
        .whenReceived(police, report('left', desk, 999))
        .whenReceived(police, report('accepted', van, 1000))
        .whenReceived(police, opening(1000))
        .thenEvents(found('restored', ours, { asOf: 1000 }), dropped(car), {
          ...invited(call, car),
          partner: police,
        })
    })

    test('one whose group has since been taken out is dropped, and not invited again', () => {
      const regroup = { ...ours, groups: [north, patrol, traffic] }
      const agreed = fixtures.agreeing(
        fixtures.home({ trusted: true }).when(aRegroup(ours.temporaryGroup, regroup.groups)),
        {
          id: 're2:m-1',
          constituents: [patrol, traffic].map((group) => fixtures.constituent(group)),
          memberLists: [
            { group: patrol, members: [{ user: car, affiliated: true }] },
            { group: traffic, members: [{ user: van, affiliated: true }] },
          ],
        },
      )
      const withdrawal = { version: 2, remaining: [patrol], revision: 30 }
      const { events } = fixtures
        .acknowledging(agreed)
        .after(start(engine))
        .whenReceived(police, { ...report('accepted', car, 20, regroup), participants: [car, van] })
        .whenReceived(police, messagesAbout(regroup)('RegroupWithdrawal', withdrawal))
        .whenReceived(police, opening(1000))
      expect(ofType(events, 'ParticipationChanged')).toMatchObject([
        { change: 'dropped', participants: [{ user: car }, { user: van }] },
      ])
      expect(ofType(events, 'MembersInvited')).toMatchObject([{ users: [car] }])
    })

    test("an untrusted partner's members are dropped, and another partner's stay", () => {
      formedWithTwo()
        .after(start(engine))
        .whenReceived(police, report('accepted', 'handle:a', 20, ofThree))
        .whenReceived(medical, report('accepted', 'handle:b', 20, ofThree))
        .whenReceived(police, opening(1000))
        .thenEvents(found('restored', ofThree, { asOf: 1000 }), dropped('handle:a'))
    })

    test('a partner drops none of its own members for a restored primary', () => {
      joined()
        .after(start(engine, theirs.temporaryGroup))
        .whenReceived(police, opening(1000))
        .thenEventTypes('RegroupCompared')
    })
  })
})

describe('a check', () => {
  const check = (regroup) => notification({ ...regroup, id: 'compare:a:0:0' })

  test('a partner that has the regroup accepts it, and records nothing', () => {
    joined().whenReceived(police, check(theirs)).thenEvents().thenMessages({ result: 'accepted' })
  })

  test('a primary that has the regroup refuses it, but not as unknown', () => {
    formed()
      .whenReceived(police, check(ours))
      .thenAccepted()
      .thenEvents()
      .thenMessages({ result: 'refused', reason: { code: 'no-hold' } })
  })

  test.each([
    ['a system without the regroup', sharing, police, theirs],
    ['a partner that only holds its groups', holding, police, theirs],
    ['a partner that is asked by another than its primary', joined, medical, theirs],
    ['a primary that is asked by another than its partner', formed, medical, ours],
  ])('%s does not know it', (_, past, from, regroup) => {
    past()
      .whenReceived(from, check(regroup))
      .thenRefused('unknown-regroup', { message: /is not live here/ })
      .thenEvents()
      .thenMessages({ result: 'refused', reason: { code: 'unknown-regroup' } })
  })
})

describe('the answer to a check', () => {
  /** A check's ID ends in the other system's revision when the two came to share the regroup. */
  const answer = (regroup, joinedAt, fields = {}) =>
    messagesAbout(regroup)('RegroupNotificationResponse', {
      inReplyTo: `compare:a:0:${joinedAt}`,
      result: 'refused',
      reason: { code: 'unknown-regroup' },
      ...fields,
    })
  const groupsOf = ({ queries }) => queries.regroups().map(({ groups }) => groups)

  test.each([0, 1000])('a partner frees its groups if the primary, at %i, lacks it', (revision) => {
    const outcome = joined()
      .whenReceived(police, answer(theirs, 10, { revision }))
      .thenEvents(
        found('gone-there', theirs),
        expect.objectContaining({ type: 'RegroupTornDown', cause: 'released' }),
      )
    expect(toPartners(outcome)).toEqual([])
  })

  test('a primary ends the regroup if fewer than two groups are left', () => {
    formed()
      .whenReceived(police, answer(ours, 0, { reason: { code: 'no-hold' } }))
      .thenEvents(
        found('gone-there', ours),
        expect.objectContaining({ type: 'RegroupTornDown', cause: 'withdrawn', partner: police }),
      )
  })

  test('a primary goes on without a partner that lacks it', () => {
    const outcome = formedWithTwo().whenReceived(police, answer(ofThree, 0, { revision: 0 }))
    expect(groupsOf(outcome)).toEqual([[north, medics]])
    expect(ofType(outcome.events, 'RegroupAmended')).toMatchObject([{ partner: police, asOf: 0 }])
  })

  test('a partner that was started on a plain copy is out, though its revisions went back', () => {
    const added = medicalAdded().whenReceived(medical, answer(ofThree, 50, { revision: 3 }))
    expect(groupsOf(added)).toEqual([[north, patrol]])

    const groups = [north, patrol, traffic]
    const withdrawal = { groups, remaining: [patrol], version: 2, revision: 50 }
    const left = withPolice(groups)
      .whenReceived(police, aboutOurs('RegroupWithdrawal', withdrawal))
      .whenReceived(police, answer(ours, 0, { revision: 3 }))
    expect(groupsOf(left)).toEqual([])
  })

  test('only the regroup that it names is ended', () => {
    formed()
      .whenReceived(police, answer({ ...ours, regroupId: 'id-0' }, 0))
      .thenAccepted()
      .thenEvents()
  })

  test.each([
    ['the partner has the regroup', formed, answer(ours, 0, { result: 'accepted' })],
    ['the primary has it', joined, answer(theirs, 10, { reason: { code: 'no-hold' } })],
    ['the primary gives no reason', joined, answer(theirs, 10, { reason: undefined })],
    ['it is about an earlier stay', joined, answer(theirs, 9)],
  ])('nothing changes if %s', (_, past, message) => {
    past().whenReceived(police, message).thenAccepted().thenEvents()
  })
})

describe('a system of version 1, which never compares', () => {
  const restore = {
    type: 'SystemRestored',
    lastRevision: 2,
    lastAt: seconds(0),
    revision: 1000,
    version: 1000,
  }
  const callId = 'c-1'
  const state = aboutTheirs('TemporaryGroupState', { draining: false, status: 'normal' })

  test.each([
    ['StatusReport', { status: 'normal' }],
    ['AffiliationsChanged', {}],
    ['GroupCallRequest', { callId, service: 'mcptt' }],
    ['CallReport', { callId, change: 'left', participants: [] }],
    ['CallEndRequest', { callId }],
  ])('is released from a regroup that we have lost, at its %s', (type, fields) => {
    sharing()
      .after(restore)
      .whenReceived(police, aboutOurs(type, fields))
      .thenEvents(found('gone-here', ours, { role: 'primary' }))
      .thenMessages({ type: 'Acknowledgement' }, { type: 'TeardownNotification', ...ours })
  })

  test.each([state, aboutTheirs('GroupInterrogateRequest', { group: north })])(
    'is told that we withdraw from a regroup that we have lost, at its $type',
    (message) => {
      sharing()
        .after(restore)
        .whenReceived(police, message)
        .thenEvents(found('gone-here', theirs, { role: 'partner' }))
        .thenMessages({ inReplyTo: 'm-1' }, { type: 'RegroupWithdrawal', ...theirs })
    },
  )

  const released = () => joined().whenReceived(police, aboutTheirs('TeardownNotification'))
  test.each([
    ['we were never restored', () => sharing(), state],
    ['the sender can compare', () => sharing().after(restore), { ...state, version: 2 }],
    ['the message needs no live regroup', () => sharing().after(restore), notification()],
    ['we have the regroup', () => holding().after(restore), state],
    ['we know that it has ended', () => released().after(restore), state],
  ])('nothing counts as lost if %s', (_, past, message) => {
    past().whenReceived(police, message).thenEvents()
  })
})
