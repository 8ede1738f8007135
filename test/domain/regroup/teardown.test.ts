import {
  admin,
  dispatcher,
  east,
  engine1,
  engine2,
  incident,
  key,
  ladder,
  mayRegroup,
  named,
  north,
  outsider,
  regroup,
  setStatus,
  south,
  syncNorth,
  teardown,
  twoGroups,
} from '../groups/fire.js'

const active = twoGroups()
  .after(regroup({ groupMasterKeyId: key }))
  .delivered()
const tornDown = {
  type: 'RegroupTornDown',
  ...named,
  kind: 'group',
  localGroups: [north, south],
} as const

test('a teardown removes the temporary group and frees its constituents', () => {
  const outcome = active
    .when(teardown())
    .thenEvents(
      { type: 'TeardownRequested', ...named, cause: 'request' },
      { ...tornDown, cause: 'request', groupMasterKeyId: key },
    )
  expect(outcome.answer).toEqual({ outcome: 'accepted', group: incident })
  expect(outcome.queries.group(incident)).toBeUndefined()
  expect(outcome.queries.regroups()).toEqual([])
  outcome.when(regroup()).thenAccepted()
})

test('a teardown is told to the service server and to the affiliated members', () => {
  active
    .when(teardown())
    .thenMessages(
      { type: 'TeardownNotify', to: 'service-server', ...named },
      { type: 'TeardownNotify', to: 'members', users: [engine1, engine2], ...named },
    )
})

test('a teardown waits for the active call, and its answer does not', () => {
  active
    .after({ type: 'StartCall', by: engine1, group: incident })
    .when(teardown())
    .thenAccepted()
    .thenEventTypes('TeardownRequested', 'TeardownStarted')
    .when({ type: 'EndCall', by: engine1, group: incident })
    .thenEventTypes('CallEnded', 'RegroupTornDown')
})

test('only a temporary group can be torn down', () => {
  const asked = { temporaryGroup: north, groups: [], cause: 'request' } as const
  const refusal = {
    code: 'not-temporary',
    message: /is not a temporary group/,
    group: north,
    warningCode: 163,
  } as const
  active
    .when(teardown({ group: north }))
    .thenEvents(
      { type: 'TeardownRequested', ...asked },
      { type: 'TeardownRejected', ...asked, refusal },
    )
  active.when(teardown({ group: east })).thenRefused('unknown-group', { warningCode: 163 })
  active.after(teardown()).when(teardown()).thenRefused('unknown-group')
})

describe('who may tear down', () => {
  test('an administrator, or a member who may regroup every constituent', () => {
    twoGroups()
      .after(regroup({ by: dispatcher }))
      .when(teardown({ by: admin }))
      .thenAccepted()
    active.when(teardown({ by: dispatcher })).thenAccepted()
  })

  test('the requester, while they may regroup one of its groups', () => {
    twoGroups()
      .after(regroup({ by: dispatcher }), syncNorth([]))
      .when(teardown({ by: dispatcher }))
      .thenAccepted()
  })

  test('nobody else, with or without force, and the attempt is recorded', () => {
    const past = twoGroups({ members: [mayRegroup(ladder)] }).after(regroup())
    const refusal = {
      code: 'not-authorised',
      message: /may not tear down/,
      group: incident,
      warningCode: 161,
    } as const
    for (const [by, force] of [
      [ladder, true],
      [engine1, false],
      [outsider, undefined],
    ] as const) {
      const { queries } = past
        .when(teardown({ by, force }))
        .thenEvents(
          { type: 'TeardownRequested', ...named, cause: 'request', force },
          { type: 'TeardownRejected', ...named, cause: 'request', refusal },
        )
      expect(queries.regroups()).toMatchObject([{ status: 'active' }])
    }
  })
})

describe.each([
  ['emergency', incident],
  ['emergency', north],
  ['imminent-peril', north],
])('in %s on %s', (status, group) => {
  const past = active.after(setStatus(engine1, group, status))

  test('only an administrator with force tears down', () => {
    past
      .when(teardown())
      .thenRefused('in-emergency', { group: incident, warningCode: 169, message: /must force/ })
    past.when(teardown({ by: dispatcher, force: true })).thenRefused('in-emergency')
    past.when(teardown({ by: outsider })).thenRefused('not-authorised')
    expect(past.when(teardown({ force: true })).queries.regroups()).toEqual([])
  })

  test('a refused teardown is not carried out when the status clears', () => {
    past
      .when(teardown())
      .when(setStatus(engine1, group, 'normal'))
      .thenEventTypes('GroupStatusSet')
      .when(teardown())
      .thenAccepted()
  })
})

describe('expiry', () => {
  const hour = 3_600_000
  const expiring = twoGroups().after(regroup({ expiresAt: '2026-03-01T14:00:00+01:00' }))

  test('tears the regroup down at its time, and not before', () => {
    expect(expiring.queries.regroups()[0].expiresAt).toBe('2026-03-01T13:00:00.000Z')
    expiring
      .whenTimePasses(hour - 1)
      .thenEvents()
      .whenTimePasses(1)
      .thenEvents(
        { type: 'TeardownRequested', ...named, cause: 'expiry' },
        { ...tornDown, cause: 'expiry' },
      )
    active.whenTimePasses(1000 * hour).thenEvents()
  })

  test('must lie ahead', () => {
    twoGroups()
      .when(regroup({ expiresAt: '2026-03-01T12:00:00Z' }))
      .thenRefused('invalid-command', { field: 'expiresAt', message: /has passed/ })
  })

  test('does not hit a later regroup with the same ID', () => {
    expiring.after(teardown(), regroup()).whenTimePasses(hour).thenEvents()
  })

  test('is not lifted by a refused teardown', () => {
    expiring
      .when(teardown({ by: outsider }))
      .whenTimePasses(hour)
      .thenEventTypes('TeardownRequested', 'RegroupTornDown')
  })

  test('waits until the last emergency is over', () => {
    expiring
      .after(setStatus(engine1, north, 'emergency'), setStatus(engine2, south, 'imminent-peril'))
      .whenTimePasses(2 * hour)
      .thenEvents(
        { type: 'TeardownRequested', ...named, cause: 'expiry' },
        {
          type: 'TeardownRejected',
          ...named,
          cause: 'expiry',
          refusal: expect.objectContaining({ code: 'in-emergency' }),
        },
      )
      .when(setStatus(engine1, north, 'normal'))
      .thenEventTypes('GroupStatusSet')
      .when(setStatus(engine2, south, 'normal'))
      .thenEventTypes('GroupStatusSet', 'TeardownRequested', 'RegroupTornDown')
  })
})
