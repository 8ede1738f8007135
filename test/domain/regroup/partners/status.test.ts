import {
  aboutOurs,
  aboutTheirs,
  acknowledging,
  admin,
  agreeing,
  asked,
  cordon,
  engine,
  formed,
  formedWithTwo,
  incident,
  joined,
  ladder,
  medical,
  messagesAbout,
  north,
  notification,
  ofThree,
  ofType,
  ours,
  police,
  request,
  seconds,
  sentTo,
  sharing,
  theirs,
  toPartners,
} from './fixtures.js'

const set = (group, status) => ({ type: 'SetGroupStatus', by: engine, group, status })
const report = (status, revision = 10) => aboutOurs('StatusReport', { status, revision })
const told = { type: 'GroupStatusNotify', group: incident, declaredBy: [] }
const teardown = { type: 'RequestTeardown', by: admin, group: incident }

describe('at the primary', () => {
  describe('an emergency or a peril at a partner bars a teardown', () => {
    test.each(['emergency', 'imminent-peril'])('%s', (status) => {
      const outcome = formed()
        .whenReceived(police, report(status))
        .thenEvents({ type: 'PartnerStatusReported', ...ours, partner: police, asOf: 10, status })
        .thenMessages(
          { type: 'Acknowledgement' },
          { ...told, to: 'service-server', status },
          { ...told, users: [engine, ladder], status },
        )
      expect(outcome.queries.group(incident).status).toBe(status)
      outcome.when(teardown).thenRefused('in-emergency', { warningCode: 169 })
      outcome.when({ ...teardown, force: true }).thenAccepted()
    })
  })

  test('only a newer report counts', () => {
    const past = formed()
      .whenReceived(police, report('emergency', 0))
      .thenEventTypes('PartnerStatusReported')
    past.whenReceived(police, report('normal', 0)).thenEvents()
    past.whenReceived(police, report('normal', 1)).when(teardown).thenAccepted()
  })

  test('a report that was overtaken is passed over', () => {
    formed()
      .whenReceived(police, report('emergency', 12))
      .whenReceived(police, report('normal', 11))
      .thenEvents()
  })

  test("a partner's status goes to the other partners, and not back to it", () => {
    const outcome = formedWithTwo().whenReceived(
      police,
      messagesAbout(ofThree)('StatusReport', { status: 'emergency' }),
    )
    expect(ofType(outcome.owed, 'TemporaryGroupState')).toEqual([
      sentTo(medical, ofThree, {
        type: 'TemporaryGroupState',
        draining: false,
        status: 'emergency',
      }),
    ])
    expect(toPartners(outcome.when(set(incident, 'imminent-peril')))).toMatchObject([
      { system: police, status: 'imminent-peril' },
      { system: medical, status: 'emergency' },
    ])
  })

  test('an emergency raised while forming is told on activation', () => {
    const forming = agreeing(asked()).when(set(north, 'emergency'))
    expect(ofType(forming.messages, 'TemporaryGroupState')).toEqual([])
    const outcome = acknowledging(forming)
    expect(toPartners(outcome)).toMatchObject([
      { type: 'TemporaryGroupState', status: 'emergency' },
    ])
  })

  test("an expiry waits for a partner's emergency to end", () => {
    const refusal = expect.objectContaining({ code: 'in-emergency' })
    formed({ request: { expiresAt: seconds(60) } })
      .whenReceived(police, report('emergency'))
      .whenTimePasses(60_000)
      .thenEvents(
        { type: 'TeardownRequested', ...ours, cause: 'expiry' },
        { type: 'TeardownRejected', ...ours, cause: 'expiry', refusal },
      )
      .whenReceived(police, report('imminent-peril', 11))
      .thenEventTypes('PartnerStatusReported')
      .whenReceived(police, report('normal', 12))
      .thenEventTypes('PartnerStatusReported', 'TeardownRequested', 'RegroupTornDown')
  })
})

describe('at a partner', () => {
  test.each([north, cordon])(
    'the status of %s is reported, and only the latest is owed',
    (group) => {
      const raised = joined().when(set(group, 'emergency'))
      expect(toPartners(raised)).toEqual([
        sentTo(police, theirs, { type: 'StatusReport', status: 'emergency' }),
      ])
      expect(toPartners(raised.when(set(group, 'normal')))).toMatchObject([{ status: 'normal' }])
    },
  )

  test('an emergency that the partner allows in a regroup is reported on activation', () => {
    const outcome = sharing()
      .with({ allowRegroupInEmergency: true })
      .after(set(north, 'emergency'))
      .whenReceived(police, request())
      .whenReceived(police, notification())
    expect(ofType(outcome.owed, 'StatusReport')).toMatchObject([{ status: 'emergency' }])
  })

  test("the primary's status shows here, and is not reported back", () => {
    const outcome = joined().whenReceived(
      police,
      aboutTheirs('TemporaryGroupState', { draining: false, status: 'emergency' }),
    )
    outcome.thenEvents({ type: 'PrimaryStateReceived', ...theirs, asOf: 10, status: 'emergency' })
    expect(outcome.queries.group(cordon).status).toBe('emergency')
    expect(toPartners(outcome.when(set(north, 'imminent-peril')))).toMatchObject([
      { status: 'imminent-peril' },
    ])
  })
})
