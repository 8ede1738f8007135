import {
  LoggedSettings,
  loggedSettings,
} from '../../../src/domain/configuration/logged-settings.js'
import {
  SystemSettings,
  completeSettings,
} from '../../../src/domain/configuration/system-settings.js'
import { fault, read } from '../codec/reading.js'

const id = 'fire.example'

test('by default nobody administrates, no partner is trusted and an emergency blocks a regroup', () => {
  expect(completeSettings({ id, partners: [{ id: 'police.example' }] })).toMatchObject({
    id,
    domain: id,
    administrators: [],
    partners: [{ id: 'police.example', domain: 'police.example', trusted: false }],
    strictRequests: false,
    allowRegroupInEmergency: false,
    partnerTimeoutMs: 5000,
    maxMembers: 100_000,
    drainTimeoutMs: 60_000,
  })
  expect(completeSettings({ id }).partners).toEqual([])
})

test('what is given is kept', () => {
  const given = {
    id,
    domain: 'groups.fire.example',
    partners: [{ id: 'police', domain: 'police.example', trusted: true }],
    keyPool: ['0a1b2c3d'],
    strictRequests: true,
  }
  expect(completeSettings(read(SystemSettings, given))).toMatchObject(given)
  expect(fault(SystemSettings, { id, drainTimeoutMs: 0 }).field).toBe('drainTimeoutMs')
})

test.each([
  [[{ id, domain: 'other.example' }], 'partners[0].id is fire.example'],
  [[{ id: 'a' }, { id: 'b', domain: 'a' }], 'partners[1].domain is a'],
])('two systems cannot share an ID or a domain: %j', (partners, cause) => {
  expect(() => completeSettings({ id, partners })).toThrow(
    expect.objectContaining({ code: 'invalid-input', message: expect.stringContaining(cause) }),
  )
})

describe('the settings in the log', () => {
  const sha256 = (text) => `digest of ${text.length}`
  const logged = (fields) =>
    read(LoggedSettings, loggedSettings({ ...completeSettings({ id }), ...fields }, sha256))
  const many = (make) => Array.from({ length: 3000 }, (_, index) => make(index))

  test.each([
    ['administrators', (index) => `sip:${index}@${id}`],
    ['providers', (index) => `sip:${index}@${id}`],
    ['partners', (index) => ({ id: `p${index}`, domain: `p${index}`, trusted: true })],
    ['keyPool', (index) => String(index).padStart(8, '0')],
  ])('hold a short list of %s, and only the count and digest of a long one', (list, make) => {
    const short = logged({ [list]: [make(1)] })
    expect([short[list], short.tooLong]).toEqual([[make(1)], undefined])
    const items = many(make)
    const long = logged({ [list]: items })
    expect([long[list], long.tooLong]).toEqual([
      undefined,
      [{ list, count: 3000, sha256: sha256(JSON.stringify(items)) }],
    ])
    const tooLong = [{ list, count: 0, sha256: '' }]
    expect(fault(LoggedSettings, { ...long, tooLong }).field).toBe('tooLong[0].count')
  })

  test('say whether the operator had a policy, and what a cut-off partner does', () => {
    expect(logged({ whenCutOff: 'local' })).toMatchObject({ hasPolicy: false, whenCutOff: 'local' })
    expect(logged({ policy: () => undefined, whenCutOff: 'refuse' })).toMatchObject({
      hasPolicy: true,
      whenCutOff: 'refuse',
    })
  })
})
