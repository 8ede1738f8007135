// Each side of an amendment, one message at a time.
import {
  aConfiguration,
  aGroup,
  aboutOurs,
  aboutTheirs,
  acknowledging,
  admin,
  agreeing,
  amend,
  asked,
  consenting,
  constituent,
  cordon,
  decision,
  engine,
  formedWithTwo,
  holding,
  key,
  level,
  medical,
  medicalAdded,
  medicalAgreed,
  medicalAsked,
  medics,
  north,
  ofThree,
  ofType,
  patrol,
  police,
  proposal,
  replied,
  request,
  seconds,
  south,
  speaks2,
  stranger,
  toPartners,
  traffic,
  underPolice,
  withPolice,
} from './version-2.js'

const groupsOf = ({ queries }) => queries.regroups()[0]?.groups
const eventIn = ({ events }, type) => ofType(events, type)[0]
const answerOf = (outcome) => eventIn(outcome, 'CommandAnswered').answer
const sent = (outcome) => toPartners(outcome).map(({ type, system }) => [type, system])
const emergency = (group) => ({ type: 'SetGroupStatus', by: admin, group, status: 'emergency' })
const deletion = { type: 'DeleteGroup', by: admin, group: south }

describe('at the primary', () => {
  const addingTraffic = () => withPolice().when(amend({ add: [traffic] }))
  const constituents = [constituent(traffic)]
  const withdrawal = (remaining, fields) =>
    aboutOurs('RegroupWithdrawal', { version: 2, remaining, revision: 20, ...fields })

  describe('who is asked', () => {
    test.each([
      { add: [traffic] },
      { priority: 7 },
      { name: 'Flood' },
      { groupMasterKeyId: key },
      { expiresAt: seconds(60) },
    ])('%j waits for the partner', (fields) => {
      const outcome = withPolice()
        .when(amend(fields))
        .thenEventTypes('AmendmentRequested', 'AmendmentHeld', 'AnswerDeferred')
        .thenMessages({ type: 'AmendmentRequest', system: police, version: 2 })
      expect(outcome.events[0].amendment).toEqual(fields)
    })

    test('a partner whose groups stay as they are is told afterwards', () => {
      const outcome = withPolice()
        .when(amend({ add: [south] }))
        .thenAccepted()
      expect(sent(outcome)).toContainEqual(['AmendmentNotification', police])
    })

    test.each([
      [{ add: [traffic] }, {}],
      [{ priority: 7 }, {}],
      [{ groupMasterKeyId: key }, {}],
      [{ name: 'Flood' }, { groupMasterKeyId: key }],
    ])('a partner of version 1 cannot help with %j, after the request %j', (fields, request) => {
      withPolice([north, patrol], { speaks: 1, request })
        .when(amend(fields))
        .thenRefused('partner-refused', { partner: police, reason: 'not-supported' })
        .thenEventTypes('AmendmentRequested', 'AmendmentRejected')
    })

    test.each([{ add: [south] }, { name: 'Flood' }, { expiresAt: seconds(60) }])(
      'a partner of version 1 is not needed for %j',
      (fields) => {
        withPolice([north, patrol], { speaks: 1 }).when(amend(fields)).thenAccepted()
      },
    )

    test('a partner that loses all its groups is released, and not waited for', () => {
      const outcome = withPolice([north, south, patrol])
        .when(amend({ remove: [patrol] }))
        .thenAccepted()
      expect(sent(outcome)).toEqual([['TeardownNotification', police]])
    })

    test('a partner of version 1 is released from the regroup as it was formed', () => {
      const groups = [north, south, patrol]
      const outcome = withPolice(groups, { speaks: 1 }).when(amend({ remove: [patrol] }))
      expect(toPartners(outcome)).toMatchObject([{ type: 'TeardownNotification', groups }])
    })

    test("a group held here is ours, though its ID is in a partner's domain", () => {
      withPolice()
        .after(aGroup(medics))
        .when(amend({ add: [medics] }))
        .thenAccepted()
    })

    test('a regroup that still forms cannot be amended', () => {
      asked()
        .when(amend({ priority: 7 }))
        .thenRefused('amendment-pending')
    })
  })

  describe('the answer of a partner that stays', () => {
    test('its consent makes the change, and answers the requester', () => {
      const outcome = consenting(addingTraffic(), { constituents })
      expect(groupsOf(outcome)).toEqual([north, patrol, traffic])
      expect(answerOf(outcome)).toMatchObject({ outcome: 'accepted' })
    })

    test('it describes the groups that are added, and no others', () => {
      consenting(addingTraffic()).thenRefused('not-your-regroup')
      consenting(withPolice().when(amend({ priority: 7 }))).thenAccepted()
    })

    test.each([traffic, patrol])('its refusal may name %s', (group) => {
      const past = withPolice().when(amend({ add: [traffic], remove: [patrol] }))
      const outcome = consenting(past, { result: 'refused', reason: { code: 'draining', group } })
      expect(answerOf(outcome)).toMatchObject({
        code: 'partner-refused',
        reason: 'draining',
        group,
      })
      expect(groupsOf(outcome)).toEqual([north, patrol])
    })

    test('an answer to an amendment that timed out does not count, nor for the next one', () => {
      const first = addingTraffic()
      const late = aboutOurs('AmendmentResponse', {
        version: 2,
        inReplyTo: first.messages[0].id,
        result: 'accepted',
        constituents,
      })
      first
        .whenTimePasses(5000)
        .whenReceived(police, late)
        .thenEvents()
        .when(amend({ add: [traffic] }))
        .whenReceived(police, late)
        .thenAccepted()
        .thenEvents()
    })

    test('the change waits for every partner, and each describes only its own', () => {
      const past = medicalAdded().when(amend({ add: [traffic], priority: 7 }))
      const first = consenting(past, { revision: 60 }, medical)
      expect(groupsOf(first)).toEqual(ofThree.groups)
      expect(groupsOf(consenting(first, { constituents }))).toEqual([...ofThree.groups, traffic])
    })

    test('a group of ours that was held meanwhile is free once it is removed again', () => {
      consenting(withPolice().when(amend({ add: [south], priority: 7 })))
        .after(amend({ remove: [south] }))
        .when(deletion)
        .thenAccepted()
    })

    test('our own groups are checked again once all have agreed', () => {
      const past = withPolice()
        .when(amend({ add: [south], priority: 7 }))
        .after(emergency(south))
      expect(answerOf(consenting(past))).toMatchObject({ code: 'in-emergency', group: south })
    })
  })

  describe('a new partner', () => {
    const fromMedical = (type, fields) => aboutOurs(type, { ...ofThree, revision: 50, ...fields })
    const inEmergency = { ...speaks2, result: 'refused', reason: { code: 'in-emergency' } }

    test('it stores the regroup, under a deadline of its own, before anything changes here', () => {
      const agreed = agreeing(medicalAsked().whenTimePasses(4000), speaks2, medical)
      expect(eventIn(agreed, 'AmendmentValidated').until).toBe(seconds(9))
      expect([groupsOf(agreed), sent(agreed)]).toEqual([
        [north, patrol],
        [['RegroupNotification', medical]],
      ])
      expect(groupsOf(acknowledging(agreed, {}, medical))).toEqual(ofThree.groups)
    })

    test('one of version 1 cannot be added', () => {
      expect(answerOf(agreeing(medicalAsked(), {}, medical))).toMatchObject({
        code: 'partner-refused',
        partner: medical,
        reason: 'not-supported',
      })
    })

    test('its refusal may name its group', () => {
      const refusal = { result: 'refused', reason: { code: 'unknown-group', group: medics } }
      expect(answerOf(agreeing(medicalAsked(), refusal, medical))).toMatchObject({ group: medics })
    })

    test('one that refuses an emergency is asked again by force, once and in version 2', () => {
      const first = medicalAsked({ force: true })
      const again = agreeing(first, inEmergency, medical)
      again.thenMessages({ type: 'RegroupRequest', version: 2, force: true })
      const repeated = { ...inEmergency, inReplyTo: first.messages[0].id }
      again.whenReceived(medical, fromMedical('RegroupResponse', repeated)).thenEvents()
      expect(answerOf(agreeing(again, { ...inEmergency, version: 2 }, medical))).toMatchObject({
        reason: 'in-emergency',
      })
    })

    test.each([
      ['without force', {}, {}],
      ['in version 1', { force: true }, { id: 'reply' }],
      ['for another reason', { force: true }, { reason: { code: 'unknown-group' } }],
      ['for no reason', { force: true }, { reason: undefined }],
    ])('one that refuses %s is not asked again', (_, command, reply) => {
      const outcome = agreeing(medicalAsked(command), { ...inEmergency, ...reply }, medical)
      expect(answerOf(outcome)).toMatchObject({ code: 'partner-refused' })
    })

    test.each([
      ['StatusReport', { status: 'emergency' }],
      ['GroupCallRequest', { callId: 'c-1', service: 'mcptt' }],
      ['CallReport', { callId: 'c-1', change: 'left', participants: [] }],
      ['CallEndRequest', { callId: 'c-1' }],
      ['RegroupNotificationResponse', { inReplyTo: 'old', result: 'refused' }],
    ])('its %s from before it has agreed is of an earlier stay', (type, fields) => {
      medicalAsked()
        .whenReceived(medical, fromMedical(type, fields))
        .thenRefused('not-your-regroup')
    })

    test('what it says counts from the revision at which it agreed', () => {
      const report = (revision) => fromMedical('StatusReport', { status: 'emergency', revision })
      medicalAgreed().whenReceived(medical, report(49)).thenRefused('not-your-regroup')
      medicalAgreed().whenReceived(medical, report(50)).thenAccepted()
    })

    test('its withdrawal ends the amendment, and not the regroup', () => {
      const outcome = medicalAgreed().whenReceived(medical, fromMedical('RegroupWithdrawal'))
      expect(answerOf(outcome)).toMatchObject({ code: 'partner-refused', reason: 'withdrawn' })
      expect(groupsOf(outcome)).toEqual([north, patrol])
    })
  })

  describe('a partner that takes its own groups out', () => {
    const three = [north, patrol, traffic]

    test('needs no consent, and only its newer word counts', () => {
      const outcome = withPolice(three).whenReceived(police, withdrawal([patrol], { revision: 0 }))
      expect(eventIn(outcome, 'RegroupAmended')).toMatchObject({
        removed: [traffic],
        partner: police,
        number: 1,
      })
      outcome.whenReceived(police, withdrawal([], { revision: 0 })).thenEvents()
      expect(
        groupsOf(outcome.whenReceived(police, withdrawal([], { revision: 1 }))),
      ).toBeUndefined()
    })

    test('changes nothing if it names all that it has', () => {
      withPolice()
        .whenReceived(police, withdrawal([patrol]))
        .thenEvents()
    })

    test('ends an amendment that is under way', () => {
      const outcome = withPolice(three)
        .when(amend({ priority: 7 }))
        .whenReceived(police, withdrawal([patrol]))
      expect(answerOf(outcome)).toMatchObject({ partner: police, reason: 'withdrawn' })
      expect(groupsOf(outcome)).toEqual([north, patrol])
    })

    test.each([
      [[], []],
      [[traffic], [['TeardownNotification', police]]],
    ])('with %j left, it is told of the end only if it thinks itself in', (remaining, told) => {
      const outcome = withPolice().whenReceived(police, withdrawal(remaining))
      expect(eventIn(outcome, 'RegroupTornDown')).toMatchObject({ cause: 'withdrawn' })
      expect(sent(outcome)).toEqual([['Acknowledgement', police], ...told])
    })

    test('is not answered while the regroup forms, unless it has none left', () => {
      asked()
        .whenReceived(police, withdrawal([patrol]))
        .thenRefused('amendment-pending')
        .thenMessages()
      expect(answerOf(asked().whenReceived(police, withdrawal([])))).toMatchObject({
        reason: 'withdrawn',
      })
    })
  })

  describe('the groups that a message names', () => {
    const report = (fields) => aboutOurs('StatusReport', { status: 'normal', ...fields })

    test('before any amendment, a partner of version 2 may name fewer, but no others', () => {
      const past = withPolice([north, patrol, traffic])
      past.whenReceived(police, report()).thenAccepted()
      past.whenReceived(police, report({ groups: [north, medics] })).thenRefused('not-your-regroup')
    })

    test('a partner of version 1 names them all', () => {
      formedWithTwo().whenReceived(police, report()).thenRefused('not-your-regroup')
    })

    test('after an amendment they may differ, but the temporary group may not', () => {
      const past = withPolice([north, south, patrol]).after(amend({ remove: [south] }))
      past.whenReceived(police, report({ groups: [north, south, patrol] })).thenAccepted()
      past.whenReceived(police, report({ temporaryGroup: cordon })).thenRefused('not-your-regroup')
    })
  })

  test('the late answer of a partner that has been removed ends the resending', () => {
    const past = withPolice([north, south, patrol]).when(amend({ remove: [patrol] }))
    const type = 'TeardownNotification'
    const { owed } = replied(past, police, type, `${type}Response`, { result: 'accepted' })
    expect(ofType(owed, type)).toEqual([])
  })
})

describe('at a partner', () => {
  const held = () => underPolice().whenReceived(police, proposal())
  const refusedWith = (code) => ({ type: 'AmendmentResponse', result: 'refused', reason: { code } })
  const unchanged = { groups: [patrol, north], targetGroups: [north] }
  const keyed = { groupMasterKeyId: key, configuration: aConfiguration() }
  const remove = (groups, fields) => amend({ group: cordon, remove: groups, ...fields })

  describe('a request', () => {
    test('it holds and describes what is added, also when asked twice', () => {
      const accepted = { result: 'accepted', version: 2, constituents: [{ group: south }] }
      held()
        .thenEventTypes('AmendmentHeld')
        .thenMessages({ type: 'AmendmentResponse', ...accepted })
        .whenReceived(police, proposal())
        .thenEvents()
        .thenMessages(accepted)
        .when(deletion)
        .thenRefused('already-regrouped')
    })

    test('an older request is refused, and leaves the hold', () => {
      held()
        .whenReceived(police, proposal({ revision: 19 }))
        .thenEvents()
        .thenMessages(refusedWith('no-hold'))
    })

    test('a newer request takes the place of the hold', () => {
      const outcome = held()
        .whenReceived(police, proposal({ ...unchanged, revision: 21 }))
        .thenEventTypes('AmendmentRejected', 'AmendmentHeld')
      expect(outcome.events[0].refusal).toEqual({
        code: 'released',
        message: 'police.example gave the amendment up.',
        partner: police,
      })
      outcome.when(deletion).thenAccepted()
    })

    test('one that overtakes the outcome of the last gets no reply, and so comes again', () => {
      const next = proposal({ amendments: 1, revision: 40, presentGroups: [north, south] })
      held().whenReceived(police, next).thenRefused('amendment-pending').thenMessages()
      held()
        .whenReceived(police, decision())
        .whenReceived(police, next)
        .thenMessages({ result: 'accepted' })
    })

    test('it is refused if our groups are not those that the primary takes them for', () => {
      const outcome = underPolice()
        .whenReceived(police, proposal({ presentGroups: [south] }))
        .thenMessages(refusedWith('version-conflict'))
      expect(outcome.events[0].refusal.message).toBe(`${cordon} has changed here meanwhile.`)
      outcome.whenReceived(police, proposal({ revision: 19 })).thenMessages(refusedWith('no-hold'))
    })

    test('it is refused while the regroup drains', () => {
      const call = { callId: 'c-1', service: 'mcptt', commencement: 'notification' }
      const state = { draining: true, status: 'normal', call: { ...call, startedByYou: false } }
      underPolice()
        .whenReceived(police, aboutTheirs('TemporaryGroupState', state))
        .whenReceived(police, proposal())
        .thenMessages(refusedWith('version-conflict'))
    })

    test.each([
      [1, 'not-authorised'],
      [2, 'refused-by-policy'],
    ])('in version %i, a refusal by policy has the code %s', (version, code) => {
      underPolice()
        .with({ policy: () => ({ code: 'no', message: 'No.' }) })
        .whenReceived(police, proposal({ version }))
        .thenMessages(refusedWith(code))
    })

    test.each([
      ['still forms', holding, unchanged],
      ['is a broadcast', () => underPolice(undefined, { kind: 'broadcast' }), {}],
      ['would be all ours', underPolice, { groups: [north, south] }],
      ['would have none of ours', underPolice, { targetGroups: [] }],
      ['would change service', underPolice, { services: ['mcdata'], levels: { mcdata: level } }],
    ])('it is invalid if the regroup %s', (_, past, fields) => {
      past()
        .whenReceived(police, proposal(fields))
        .thenRefused('invalid-message', { message: /cannot change in this way/ })
        .thenEvents()
    })

    test('its configuration must be one in which a call could start', () => {
      const services = { mcptt: { minimumToStart: 5, maxParticipants: 2 } }
      underPolice()
        .whenReceived(police, proposal({ ...keyed, configuration: aConfiguration({ services }) }))
        .thenRefused('invalid-configuration', {
          field: 'configuration.services.mcptt.minimumToStart',
        })
    })

    test('its settings must agree with each other', () => {
      underPolice()
        .whenReceived(police, proposal({ configuration: aConfiguration() }))
        .thenRefused('invalid-message', { field: 'configuration' })
    })
  })

  describe('the outcome', () => {
    test('it takes in what was held, once', () => {
      const outcome = held().whenReceived(police, decision())
      expect(groupsOf(outcome)).toEqual([patrol, north, south])
      outcome.whenReceived(police, decision()).thenEvents()
    })

    test('one that counts no new amendment frees what was held', () => {
      held()
        .whenReceived(police, decision({ ...unchanged, amendments: 0 }))
        .thenEventTypes('AmendmentRejected')
        .when(deletion)
        .thenAccepted()
      held()
        .whenReceived(police, decision())
        .whenReceived(police, decision({ revision: 40 }))
        .thenEventTypes('AmendmentRejected')
    })

    test('a group that we did not agree to stays out', () => {
      expect(groupsOf(underPolice().whenReceived(police, decision()))).toEqual([patrol, north])
    })

    const leaves = (outcome) => {
      expect(eventIn(outcome, 'RegroupTornDown')).toMatchObject({ cause: 'withdrawn' })
      expect(ofType(outcome.owed, 'RegroupWithdrawal')).toMatchObject([{ remaining: [] }])
    }

    test('we leave if it has none of our groups, and the others may go on', () => {
      const swapped = decision({ groups: [patrol, south], targetGroups: [south] })
      leaves(underPolice().whenReceived(police, swapped))
    })

    test("we leave if its key is now a group's own, unless that group lends it", () => {
      const past = underPolice().after(
        aGroup(stranger, { groupMasterKeyId: key, preconfiguredOnly: true }),
      )
      leaves(past.whenReceived(police, decision(keyed)))
      const lent = past.whenReceived(police, decision({ ...keyed, preconfiguredGroup: stranger }))
      expect(lent.queries.regroups()).toMatchObject([{ groupMasterKeyId: key }])
    })

    test('a key that stays is not checked again', () => {
      const outcome = underPolice(undefined, keyed)
        .after(aGroup(stranger, { groupMasterKeyId: key }))
        .whenReceived(police, decision(keyed))
      expect(groupsOf(outcome)).toEqual([patrol, north])
    })

    test('a new name and expiry are taken over, and a drain by our own clock is called off', () => {
      const call = { callId: 'c-1', service: 'mcptt', commencement: 'notification' }
      const state = { draining: false, status: 'normal', call: { ...call, startedByYou: false } }
      const outcome = underPolice(undefined, { expiresInMs: 1000 })
        .whenReceived(police, aboutTheirs('TemporaryGroupState', state))
        .whenTimePasses(11_000)
        .whenReceived(police, decision({ name: 'Flood', expiresInMs: 20_000 }))
      expect(eventIn(outcome, 'TeardownRejected').refusal).toEqual({
        code: 'cancelled',
        message: 'police.example has amended the regroup.',
      })
      expect(outcome.queries.regroups()).toMatchObject([
        { status: 'active', name: 'Flood', expiresAt: seconds(41) },
      ])
    })
  })

  describe("an administrator's removal", () => {
    const both = [patrol, north, south]

    test('it takes effect at once, and the primary is told what is left', () => {
      const outcome = underPolice(both, { amendments: 3 })
        .when(remove([south]))
        .thenAccepted()
      expect(eventIn(outcome, 'RegroupAmended')).toMatchObject({ removed: [south], number: 3 })
      expect(ofType(outcome.owed, 'RegroupWithdrawal')).toMatchObject([
        { version: 2, remaining: [north] },
      ])
    })

    test('it frees a group that is only held, which then stays out', () => {
      const freed = held()
        .when(remove([south]))
        .thenAccepted()
      freed.when(deletion).thenAccepted()
      expect(groupsOf(freed.whenReceived(police, decision()))).toEqual([patrol, north])
    })

    test.each([
      ['nothing', remove(undefined)],
      ['a group that is not in it', remove([south])],
      ["the primary's group", remove([north, patrol])],
      ['with another change', remove([north], { priority: 7 })],
      ['as a member', remove([north], { by: engine })],
    ])('nobody may remove %s', (_, command) => {
      underPolice()
        .when(command)
        .thenRefused('not-authorised', { group: cordon, message: /only remove our own groups/ })
    })

    test('it spares a group in emergency, and a regroup that is not the expected one', () => {
      underPolice(both)
        .after(emergency(south))
        .when(remove([south]))
        .thenRefused('in-emergency')
      underPolice(both)
        .when(remove([south], { expectedRegroupId: 'r-0' }))
        .thenRefused('version-conflict')
    })

    test.each([
      [1, undefined],
      [2, []],
    ])('our last group may go under version %i, with %j said to remain', (version, remaining) => {
      const outcome = underPolice(undefined, { version }).when(remove([north]))
      expect(eventIn(outcome, 'RegroupTornDown')).toMatchObject({ cause: 'withdrawn' })
      expect(toPartners(outcome).map((one) => [one.type, one.remaining])).toEqual([
        ['RegroupWithdrawal', remaining],
      ])
    })

    test.each([{ version: 1 }, { kind: 'broadcast' }])('%j cannot go on without a group', (how) => {
      underPolice(both, how)
        .when(remove([south]))
        .thenRefused('partner-refused', { partner: police, reason: 'not-supported' })
    })
  })

  describe('being added again', () => {
    const again = request({ revision: 11 })

    test('a request that overtakes the release gets no reply, and so comes again', () => {
      underPolice()
        .whenReceived(police, again)
        .thenRefused('amendment-pending')
        .thenMessages()
        .whenReceived(police, aboutTheirs('TeardownNotification'))
        .whenReceived(police, again)
        .thenMessages({ result: 'accepted' })
    })

    test('only the primary can make such a request', () => {
      underPolice().whenReceived(medical, again).thenRefused('not-your-regroup')
    })

    test('a release from before the request is of an earlier stay', () => {
      underPolice()
        .whenReceived(police, aboutTheirs('TeardownNotification', { revision: 9 }))
        .thenRefused('not-your-regroup')
        .thenMessages({ result: 'refused' })
    })
  })
})
