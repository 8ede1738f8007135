import {
  aRegroup,
  aboutOurs,
  acknowledging,
  admin,
  agreeing,
  asked,
  call,
  car,
  changed,
  constituent,
  end,
  ended,
  engine,
  formed,
  home,
  incident,
  invited,
  invites,
  join,
  ladder,
  level,
  medics,
  north,
  ofType,
  ours,
  partners,
  patrol,
  patrolMembers,
  police,
  replied,
  sentTo,
  start,
  teardown,
  toPartners,
  traffic,
  transmitters,
  van,
} from './fixtures.js'

const state = (fields) =>
  sentTo(police, ours, {
    type: 'TemporaryGroupState',
    draining: false,
    status: 'normal',
    ...fields,
  })
const told = { callId: 'id-2', service: 'mcptt', commencement: 'notification', startedByYou: false }
const about = { ...ours, partner: police }
const atPolice = (...users) => ({ ...invited(call, ...users), partner: police })
const report = (change, participants, fields) =>
  aboutOurs('CallReport', { callId: 'id-2', change, participants, ...fields })

describe('inviting', () => {
  const trusted = () => formed({ trusted: true })
  const stale = (revision = 20) => aboutOurs('AffiliationsChanged', { revision })
  const members = [
    { user: van, affiliated: true },
    { user: car, affiliated: false },
  ]
  const listed = (past, fields) =>
    replied(past, police, 'GroupInterrogateRequest', 'GroupInterrogateResponse', {
      group: patrol,
      members,
      revision: 20,
      ...fields,
    })

  test('an untrusted partner is told of the call, and of nobody in it', () => {
    const outcome = formed()
      .when(start(engine))
      .thenEventTypes('CallStarted', 'ParticipationChanged', 'MembersInvited')
    expect(toPartners(outcome)).toEqual([state({ call: told })])
  })

  test('a list that is up to date is used without interrogation', () => {
    const outcome = trusted().when(start(engine))
    expect(outcome.events.slice(2)).toEqual([invited(call, ladder), atPolice(car)])
    expect(toPartners(outcome)).toEqual([state({ call: { ...told, invite: [car] } })])
    expect(ofType(outcome.messages, 'CallNotification')).toMatchObject([{ users: [ladder] }])
  })

  test('a list that is out of date is asked for, and the call goes on meanwhile', () => {
    const outcome = trusted()
      .whenReceived(police, stale())
      .thenEvents({ type: 'PartnerAffiliationsChanged', ...about, asOf: 20 })
      .when(start(engine))
      .thenAccepted()
    expect(outcome.events.slice(2)).toEqual([
      invited(call, ladder),
      { type: 'PartnerInterrogated', ...about, callId: 'id-2', requester: engine },
    ])
    expect(toPartners(outcome)).toEqual([
      state({ call: { ...told, invite: [] } }),
      sentTo(police, ours, { type: 'GroupInterrogateRequest', group: patrol, requester: engine }),
    ])
    expect(transmitters(outcome.after(join(ladder)), incident, [engine, ladder])).toEqual([
      engine,
      ladder,
    ])
  })

  test('the affiliated members of the response are invited, and it serves the next call too', () => {
    const outcome = listed(trusted().whenReceived(police, stale()).after(start(engine)))
    expect(outcome.events.slice(1)).toEqual([
      { type: 'PartnerMembersListed', ...about, group: patrol, asOf: 20, page: 0, members },
      atPolice(van),
    ])
    expect(outcome.after(end()).when(start(engine)).events.at(-1)).toMatchObject({
      users: [van],
      partner: police,
    })
  })

  test('those on a list that is up to date are invited while another list is asked for', () => {
    const memberLists = [patrol, traffic].map((group) => ({ group, members: [] }))
    const constituents = [constituent(patrol), constituent(traffic)]
    const groups = [north, patrol, traffic]
    const asking = home({ trusted: true }).when(aRegroup(incident, groups))
    const outcome = acknowledging(agreeing(asking, { constituents, memberLists }))
      .whenReceived(police, { ...stale(), groups })
      .whenReceived(
        police,
        aboutOurs('GroupInterrogateResponse', {
          inReplyTo: 'earlier',
          revision: 20,
          groups,
          group: patrol,
          members,
        }),
      )
      .when(start(engine))
    expect(outcome.events.slice(-2)).toMatchObject([atPolice(van), { type: 'PartnerInterrogated' }])
  })

  test('a change during the call is asked for at once, and only the latest request is owed', () => {
    const outcome = trusted()
      .after(start(engine))
      .whenReceived(police, stale())
      .whenReceived(police, stale(21))
    outcome
      .thenEventTypes('PartnerAffiliationsChanged', 'PartnerInterrogated')
      .whenReceived(police, stale(21))
      .thenEvents()
    expect(ofType(outcome.owed, 'GroupInterrogateRequest')).toHaveLength(1)
    expect(listed(outcome, { members: patrolMembers, revision: 21 }).events.at(-1).type).toBe(
      'PartnerMembersListed',
    )
  })

  test("for a partner's caller, the requester is whoever asked for the regroup", () => {
    const outcome = trusted()
      .whenReceived(police, stale())
      .whenReceived(police, aboutOurs('GroupCallRequest', { callId: 'c-1', service: 'mcptt' }))
    expect(ofType(outcome.messages, 'GroupInterrogateRequest')).toMatchObject([
      { requester: admin },
    ])
  })

  test('a partner that is no longer trusted is not given the requester', () => {
    const outcome = trusted()
      .with(partners(false))
      .whenReceived(police, stale())
      .when(start(engine))
    expect(toPartners(outcome)[1]).toEqual(
      sentTo(police, ours, { type: 'GroupInterrogateRequest', group: patrol }),
    )
  })

  test('a list is not taken if it is old, unwanted, absent or of another group', () => {
    const list = (fields) =>
      aboutOurs('GroupInterrogateResponse', {
        inReplyTo: 'x',
        group: patrol,
        members,
        revision: 11,
        ...fields,
      })
    trusted().whenReceived(police, list()).thenEventTypes('PartnerMembersListed')
    trusted()
      .whenReceived(police, list({ revision: 10 }))
      .thenEvents()
    trusted()
      .whenReceived(police, list({ members: undefined }))
      .thenEvents()
    formed().whenReceived(police, list()).thenEvents()
    trusted()
      .whenReceived(police, list({ group: north }))
      .thenRefused('not-your-regroup')
  })
})

describe("a partner's caller", () => {
  const ask = (fields) =>
    aboutOurs('GroupCallRequest', { callId: 'c-1', service: 'mcptt', ...fields })
  const heard = { type: 'PartnerCallRequested', ...about, callId: 'c-1', asOf: 10 }
  const theirCall = { ...call, callId: 'c-1' }

  test('the primary starts and controls the call of a caller at a partner', () => {
    const outcome = formed()
      .whenReceived(police, ask())
      .thenEvents(
        heard,
        {
          type: 'CallStarted',
          ...theirCall,
          service: 'mcptt',
          commencement: 'notification',
          originators: [],
          origin: police,
        },
        invited(theirCall, engine, ladder),
      )
    expect(ofType(outcome.owed, 'TemporaryGroupState')).toEqual([
      state({
        call: { ...told, callId: 'c-1', startedByYou: true },
        lastCallRequest: { callId: 'c-1' },
      }),
    ])
  })

  test('calls merged at a partner do not wait for acceptances', () => {
    const past = formed(invites({ minimumToStart: 2 }))
    expect(past.whenReceived(police, ask()).queries.call(incident).setup).toBe('waiting')
    expect(
      past.whenReceived(police, ask({ mergeActiveCalls: true })).queries.call(incident).setup,
    ).toBeUndefined()
  })

  test('a repeated request does not start an ended call again', () => {
    const past = formed()
      .whenReceived(police, ask({ revision: 0 }))
      .after(end())
    past.whenReceived(police, ask({ revision: 0 })).thenEvents()
    expect(
      past.whenReceived(police, ask({ revision: 1, callId: 'c-2' })).queries.call(incident).callId,
    ).toBe('c-2')
  })

  test('a request during a call is answered with that call', () => {
    formed()
      .after(start(engine))
      .whenReceived(police, ask())
      .thenEvents(heard)
      .thenMessages(
        { type: 'Acknowledgement' },
        { call: told, lastCallRequest: { callId: 'c-1', reason: undefined } },
      )
  })

  test('a request during a drain is refused with the reason', () => {
    const reason = { code: 'draining', group: incident }
    const draining = formed().after(start(engine)).when(teardown()).thenMessages({ draining: true })
    draining
      .whenReceived(police, ask())
      .thenEvents({ ...heard, refusal: { ...reason, message: `${incident} is being torn down.` } })
      .thenMessages(
        { type: 'Acknowledgement' },
        { lastCallRequest: { reason: { ...reason, message: undefined } } },
      )
  })

  test('a request while the group forms gets no reply, and so comes again', () => {
    asked()
      .whenReceived(police, ask())
      .thenRefused('call-pending', { group: incident, message: /still forming/ })
      .thenMessages()
  })

  test('a partner ends the call that it names, and no other', () => {
    const endRequest = aboutOurs('CallEndRequest', { callId: 'c-1' })
    const outcome = formed()
      .whenReceived(police, ask())
      .whenReceived(police, endRequest)
      .thenEvents(ended(theirCall, 'ended'))
    expect(ofType(outcome.owed, 'TemporaryGroupState')).toEqual([
      state({ endedCall: { callId: 'c-1', cause: 'ended' }, lastCallRequest: { callId: 'c-1' } }),
    ])
    outcome
      .whenReceived(police, endRequest)
      .thenEvents()
      .after(start(engine))
      .whenReceived(police, endRequest)
      .thenEvents()
  })
})

describe("a partner's reports", () => {
  const onCall = (options) => formed(options).after(start(engine))

  test("an untrusted partner's members are known by handles", () => {
    onCall()
      .whenReceived(police, report('accepted', ['handle:a']))
      .thenEvents({ ...changed(call, 'accepted', 'handle:a'), partner: police, asOf: 10 })
      .thenMessages({ type: 'Acknowledgement' })
    onCall()
      .whenReceived(police, report('accepted', ['handle:a', car]))
      .thenRefused('invalid-message', { field: 'participants', message: /handle:/ })
      .thenEvents()
  })

  test('for each participant, only a newer report counts', () => {
    const past = onCall().whenReceived(police, report('left', ['handle:a'], { revision: 0 }))
    past.whenReceived(police, report('accepted', ['handle:a'], { revision: 0 })).thenEvents()
    past
      .whenReceived(police, report('accepted', ['handle:a', 'handle:b'], { revision: 0 }))
      .thenEvents({ ...changed(call, 'accepted', 'handle:b'), partner: police, asOf: 0 })
  })

  test('a report on another call changes nothing', () => {
    formed()
      .whenReceived(police, report('accepted', ['handle:a']))
      .thenEvents()
    onCall()
      .whenReceived(police, report('accepted', ['handle:a'], { callId: 'old' }))
      .thenEvents()
  })

  test('a partner cannot speak for our members', () => {
    const outcome = onCall({ trusted: true })
      .whenReceived(police, report('accepted', [ladder]))
      .whenReceived(police, report('dropped', [engine]))
      .thenMessages({ type: 'Acknowledgement' })
    expect(transmitters(outcome, incident, [engine, ladder])).toEqual([engine])
  })
})

test('a request for a service that the temporary group lacks is refused with the reason', () => {
  const request = aboutOurs('GroupCallRequest', { callId: 'c-1', service: 'mcdata' })
  const refusal = {
    code: 'service-not-common',
    group: incident,
    message: `${incident} does not offer mcdata.`,
  }
  formed()
    .whenReceived(police, request)
    .thenEvents({ type: 'PartnerCallRequested', ...about, callId: 'c-1', asOf: 10, refusal })
})

test('a list that was stored in pages is used whole', () => {
  const page = (page, user) => ({
    type: 'PartnerMembersListed',
    ...about,
    group: patrol,
    asOf: 20,
    page,
    members: [{ user, affiliated: true }],
  })
  const past = formed({ trusted: true }).after(page(0, van), page(1, car))
  expect(past.when(start(engine)).events.at(-1)).toEqual(atPolice(van, car))
})

describe('with voice and video', () => {
  const services = { mcptt: {}, mcvideo: {} }
  /** The start of a reply's ID says that the partner speaks version 2. */
  function withVersion(version, members = patrolMembers) {
    const agreed = agreeing(asked({ trusted: true, services }), {
      id: version === 2 ? 're2:m-1' : 'm-1',
      constituents: [constituent(patrol, { services })],
      memberLists: [{ group: patrol, members }],
    })
    return acknowledging(agreed, { levels: { mcptt: level, mcvideo: level } }).delivered()
  }
  const ask = (service, revision, fields) =>
    aboutOurs('GroupCallRequest', { callId: `c-${revision}`, service, revision, ...fields })
  const hearing = (past, ...messages) =>
    messages.reduce((last, message) => last.whenReceived(police, message), past)
  const callIds = ({ queries }) =>
    Object.keys(services).map((service) => queries.call(incident, service)?.callId)

  test('a partner of version 1 gets one call at a time', () => {
    const past = hearing(withVersion(1), ask('mcptt', 20), ask('mcvideo', 21))
    expect(callIds(past)).toEqual(['c-20', undefined])
  })

  test("version 2 gets one for each service, though one's request overtook the other's", () => {
    const past = hearing(withVersion(2), ask('mcptt', 21), ask('mcvideo', 20), ask('mcptt', 22))
    expect(callIds(past)).toEqual(['c-21', 'c-20'])
    expect(ofType(past.owed, 'TemporaryGroupState')).toMatchObject([
      { callRequests: [{ callId: 'c-20' }, { callId: 'c-22' }] },
    ])
    past.whenReceived(police, ask('mcvideo', 20)).thenEvents()
  })

  test("a request with the ID of another service's call leaves that call alone", () => {
    const past = hearing(withVersion(2), ask('mcptt', 20), ask('mcvideo', 21, { callId: 'c-20' }))
    expect(callIds(past)).toEqual(['c-20', undefined])
  })

  test("a request under version 2 joins its service's call", () => {
    withVersion(2)
      .after(start(engine))
      .whenReceived(police, ask('mcptt', 20))
      .thenEventTypes('PartnerCallRequested')
  })

  test('a drain lets an urgent request through', () => {
    const draining = withVersion(2).after(start(engine), teardown())
    const video = (fields) => callIds(hearing(draining, ask('mcvideo', 20, fields)))[1]
    expect([video({}), video({ version: 2, urgent: true })]).toEqual([undefined, 'c-20'])
  })

  test.each([
    [2, 200, 1],
    [2, 201, 0],
    [1, 201, 1],
  ])(
    'in a call, version %i with %i members is asked for its list %i times',
    (version, length, times) => {
      const members = Array.from({ length }, (_, i) => ({
        user: `sip:car-${i}@police.example`,
        affiliated: false,
      }))
      const past = withVersion(version, members).after(start(engine))
      const { events } = hearing(past, aboutOurs('AffiliationsChanged', { revision: 20 }))
      expect(ofType(events, 'PartnerInterrogated')).toHaveLength(times)
    },
  )

  test("a partner's group that is being added is invited only once that is decided", () => {
    const adding = (...add) => {
      const past = withVersion(2)
        .after(start(engine))
        .when({ type: 'AmendRegroup', by: admin, group: incident, add })
      const { events } = replied(past, police, 'AmendmentRequest', 'AmendmentResponse', {
        version: 2,
        revision: 20,
        result: 'accepted',
        constituents: [constituent(traffic, { services })],
        memberLists: [{ group: traffic, members: [{ user: van, affiliated: true }] }],
      })
      return ofType(events, 'MembersInvited')
    }
    expect(adding(traffic)).toEqual([atPolice(van)])
    expect(adding(traffic, medics)).toEqual([])
  })
})

test('a partner is told the present once for each of its restores', () => {
  const opening = (asOf) =>
    aboutOurs('AffiliationsChanged', { id: `compare:${asOf}`, regroupId: `compare:${asOf}` })
  const compared = (asOf) => ({ type: 'RegroupCompared', ...about, found: 'restored', asOf })
  formed()
    .whenReceived(police, opening(1000))
    .thenEvents(compared(1000))
    .whenReceived(police, opening(1000))
    .thenEvents()
    .whenReceived(police, opening(2000))
    .thenEvents(compared(2000))
})
