import { memberMessages, serverMessages } from '../../../src/domain/messages/local-messages.js'
import { aGroup, given } from '../../../src/testing/index.js'
import { read } from '../codec/reading.js'
import {
  deaffiliate,
  engine1,
  engine2,
  incident,
  key,
  ladder,
  mcptt,
  north,
  regroup,
  south,
  syncNorth,
  teardown,
} from '../groups/fire.js'

test('all that an incident sends to the service server and to members fits its codec', () => {
  const onIncident = (type, by) => ({ type, by, group: incident })
  const steps = [
    regroup({ groupMasterKeyId: key, template: {} }),
    onIncident('Subscribe', engine1),
    onIncident('Subscribe', engine2),
    onIncident('StartCall', engine1),
    onIncident('JoinCall', engine2),
    onIncident('JoinCall', ladder),
    deaffiliate(ladder, south),
    syncNorth([]),
    teardown({ force: true }),
    { type: 'StartCall', by: engine2, group: south },
    { type: 'Affiliate', by: ladder, group: south },
  ]
  let past = given(
    aGroup(north, { affiliated: [engine1], ...mcptt({ inviteMembers: true, minimumToStart: 2 }) }),
    aGroup(south, { affiliated: [engine2, ladder] }),
  )
  const seen = new Set()
  for (const step of [[], ...steps]) {
    const { messages } = past.after(step).whenDelivered()
    past = past.after(step).delivered()
    for (const message of messages) {
      const codecs = message.to === 'members' ? memberMessages : serverMessages
      expect(read(codecs[message.type], message)).toEqual(message)
      seen.add(`${message.to} ${message.type}`)
    }
  }
  const toBoth = [
    'GroupCreationNotify',
    'RegroupNotify',
    'TeardownNotify',
    'CallEstablished',
    'CallRelease',
  ]
  const expected = [
    ...[...toBoth, 'CallSetup'].map((type) => `service-server ${type}`),
    ...[...toBoth, 'CallInvitation', 'CallNotification', 'SubscriptionEnd'].map(
      (type) => `members ${type}`,
    ),
  ]
  expect([...seen]).toEqual(expect.arrayContaining(expected))
})
