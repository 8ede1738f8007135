// An incident that grows to three agencies, changes and shrinks, under one regroup.
import { openWorld } from '../support/world.js'
import { ids, minute } from './incident.js'

const { north, south, incident, engine7, car21 } = ids
export const [east, medics] = ['sip:east@fire.example', 'sip:medics@medical.example']
export const [chief, tanker] = ['sip:chief@fire.example', 'sip:tanker@fire.example']

export async function amended({ text = 'Mill fire' } = {}) {
  const rules = { keyPool: ['0000000a', '0000000b'] }
  const world = await openWorld({ fire: rules, police: rules, medical: rules })
  const { fire, police, medical } = world
  const named = (name) => ({ configuration: { name, services: { mcptt: { priority: 10 } } } })
  await fire.group('north', ['engine-7'], { ...named('North'), dispatchers: [chief] })
  await fire.group('south', ['engine-12'], named('South'))
  await fire.group('east', ['tanker'], named('East'))
  const patrol = await police.group('patrol', ['car-21'], named('Patrol'))
  await medical.group('medics', ['ambulance'], named('Medics'))
  const must = async (command) =>
    expect(await fire.send(command)).toMatchObject({ outcome: 'accepted' })
  const amend = (fields) => must({ type: 'AmendRegroup', group: incident, ...fields })
  const next = () => world.advance(minute)

  await next() // 1
  const request = { type: 'RequestRegroup', groups: [north, south], temporaryGroup: incident }
  await must({ ...request, incident: 'F-17', reason: text })
  await must({ type: 'StartCall', by: engine7, group: incident })

  await next() // 2
  await amend({ add: [patrol] })

  await next() // 3: East is in emergency, and is taken in by force
  await must({ type: 'SetGroupStatus', by: tanker, group: east, status: 'emergency' })
  await fire.send({ type: 'AmendRegroup', group: incident, add: [east] })
  await amend({ add: [east, medics], force: true, incident: 'M-4', reason: text })

  await next() // 4: new settings, which do not reach car 21
  await must({ type: 'SetGroupStatus', group: east, status: 'normal' })
  world.intercept = ({ to }) => (to === 'members' ? { failed: [car21] } : undefined)
  await amend({ priority: 200, security: { protectMedia: false }, keyFromPool: true })

  await next() // 5: the police are out, and hear of it late
  world.intercept = ({ type }) => (type === 'TeardownNotification' ? 'lose' : undefined)
  await amend({ remove: [south, patrol], owner: chief })

  await next() // 6
  world.intercept = () => undefined
  await next() // 7
  await amend({ security: { protectMedia: true }, name: text, by: chief })

  await next() // 8
  await amend({ add: [south, patrol] })

  await next() // 9: a broadcast to South, and a plan that is bound to fail
  await must({ type: 'StartBroadcast', groups: [south], temporaryGroup: 'sip:news@fire.example' })
  const startsAt = new Date(world.clock.now() + minute).toISOString()
  await must({ type: 'SavePlan', name: text, request: { groups: [north, east] }, startsAt })

  await next() // 10
  await must({ type: 'EndCall', group: 'sip:news@fire.example' })
  await next() // 11
  await must({ type: 'RequestTeardown', group: incident, force: true })
  return { world, fire, police, medical, stores: [fire.store, police.store, medical.store] }
}
