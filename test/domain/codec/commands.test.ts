import { decodeByType } from '../../../src/domain/codec/decode.js'
import { commandCodecs } from '../../../src/domain/commands/commands.js'

const by = 'sip:admin@fire.example'
const group = 'sip:north@fire.example'
const configuration = { name: 'North', services: { mcptt: {} } }
const extensions = [{ namespace: 'urn:example', name: 'colour', text: 'red' }]
const decoded = (command) => decodeByType(commandCodecs, command)

const settings = {
  priority: 1,
  receptionPriority: 2,
  participantType: 'First responder',
  required: true,
  receiveOnly: false,
  multiTalkerAllowed: true,
  affiliationRequired: false,
  mcvideoRequired: false,
  mcvideoId: by,
  mcdataId: by,
  mcdataMaxBytes: 1000,
  mcdataMaxTime: 'PT1M',
  extensions,
}
const rule = {
  id: 'r1',
  actions: [{ name: 'join-handling', allowed: true }],
  members: true,
  users: [by],
  everyone: false,
  conditions: extensions,
  extensions,
  transformations: extensions,
}
const definition = [
  { members: [{ user: by, name: 'Admin', mayRegroup: true, settings }], configuration },
  {
    group,
    sharedWith: ['police.example'],
    securityFloor: { protectMedia: true, protectControl: false },
    rules: [rule],
    groupMasterKeyId: '0a1b2c3d',
  },
]
const options = {
  temporaryGroup: group,
  priority: 255,
  security: { protectMedia: false },
  services: ['mcptt', 'mcvideo', 'mcdata'],
  configuration,
  groupMasterKeyId: '0a1b2c3d',
  preconfiguredGroup: group,
  expiresAt: '2026-03-01T13:30:00.000Z',
}

/** Each command's required and optional fields, besides `by` and `id`. */
const shapes = {
  CreateGroup: definition,
  SyncGroup: definition,
  StoreGroupConfiguration: [{ group, configuration }, { expectedVersion: 1 }],
  DeleteGroup: [{ group }],
  Affiliate: [{ group }, { contact: 'radio', user: by }],
  Deaffiliate: [{ group }, { contact: 'radio', user: by }],
  SetGroupStatus: [{ group, status: 'imminent-peril' }],
  RequestRegroup: [{ groups: [group] }, { ...options, template: {} }],
  RequestUserRegroup: [{ users: [by] }, { ...options, startCall: true }],
  StartBroadcast: [{ groups: [group] }, { ...options, template: {} }],
  RequestTeardown: [{ group }, { force: true }],
  WithdrawFromRegroup: [{ group }],
  StartCall: [{ group }, { service: 'mcvideo' }],
  JoinCall: [{ group }],
  RejectCall: [{ group }],
  LeaveCall: [{ group }],
  EndCall: [{ group }],
}

test.each(Object.keys(shapes))('%s takes its fields, and needs the required ones', (type) => {
  const [required, optional] = shapes[type]
  const least = { type, by, ...required }
  const most = { ...least, id: 'console-4/17', ...optional }
  expect(decoded(least).right).toEqual(least)
  expect(decoded(most).right).toEqual(most)
  for (const field of Object.keys(least)) {
    if (least.type === 'CreateGroup' && field === 'configuration') continue // It has a default.
    expect(decoded({ ...least, [field]: undefined }).left.field).toBe(field)
  }
})

test.each([
  [{ groups: Array(257).fill(group) }, 'groups'],
  [{ priority: 256 }, 'priority'],
  [{ priority: '200' }, 'priority'],
  [{ security: { protectMedai: false } }, 'security.protectMedai'],
  [{ services: [] }, 'services'],
  [{ services: ['MCPTT'] }, 'services[0]'],
  [{ template: { members: [] } }, 'template.members'],
  [{ template: { services: { mcptt: { priority: -1 } } } }, 'template.services.mcptt.priority'],
  [{ configuration: { services: {} } }, 'configuration.name'],
  [{ groupMasterKeyId: 12345678 }, 'groupMasterKeyId'],
  [{ expiresAt: '2026-03-01T13:30' }, 'expiresAt'],
])('a regroup request is refused at the field at fault (%#)', (fields, field) => {
  expect(decoded({ type: 'RequestRegroup', by, groups: [], ...fields }).left.field).toBe(field)
})

test('lists in commands are bounded', () => {
  const sharedWith = Array(1001).fill('police.example')
  expect(decoded({ type: 'CreateGroup', by, ...definition[0], sharedWith }).left.field).toBe(
    'sharedWith',
  )
  const users = (count) => decoded({ type: 'RequestUserRegroup', by, users: Array(count).fill(by) })
  expect(users(2000).left).toBeUndefined()
  expect(users(2001).left.field).toBe('users')
})
