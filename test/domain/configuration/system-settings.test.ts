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
