// An incident with several services, a cut link, lost rights and a broadcast that a group leaves.
import { openWorld } from '../support/world.js'
import { ids, minute } from './incident.js'

const { north, south, incident, engine7, engine12, ladder2, car21 } = ids
export const [maps, alert] = ['sip:maps@fire.example', 'sip:alert@fire.example']

/** Each minute is named where it begins. */
export async function severalServices() {
  const world = await openWorld({ fire: {}, police: {} })
  const { fire, police } = world
  const both = (name) => ({ configuration: { name, services: { mcptt: {}, mcdata: {} } } })
  const send = async (side, type, by, group, fields = {}) => {
    const answer = side.system.send({ type, by, ...(group && { group }), ...fields })
    await world.settle()
    if (side === police && type === 'StartCall') await world.advance(5000)
    expect(await answer).toMatchObject({ outcome: 'accepted' })
  }
  const asAdmin = (type, group, fields?) => send(fire, type, fire.admin, group, fields)
  const next = () => world.advance(minute - (world.clock.now() % minute))
  await fire.group('north', ['engine-7', 'ladder-2'], both('North'))
  await fire.group('south', ['engine-12'], both('South'))
  const patrol = await police.group('patrol', ['car-21'], both('Patrol'))

  await next() // 1: regrouped for data alone, with a call of each service
  await asAdmin('RequestRegroup', '', {
    groups: [north, south],
    services: ['mcdata'],
    temporaryGroup: maps,
  })
  await send(fire, 'StartCall', engine7, north)
  await send(fire, 'StartCall', engine12, maps)
  await send(fire, 'SetGroupStatus', engine12, maps, { status: 'emergency' })

  await next() // 2: it ends, and its emergency passes to South
  await asAdmin('RequestTeardown', maps, { force: true })
  await asAdmin('EndCall', north)

  await next() // 3: regrouped with the police, with two calls
  await asAdmin('SetGroupStatus', south, { status: 'normal' })
  await asAdmin('RequestRegroup', '', { groups: [north, patrol], temporaryGroup: incident })
  await send(fire, 'StartCall', engine7, incident)
  await send(fire, 'StartCall', ladder2, incident, { service: 'mcdata' })

  await next() // 4: the link is down, and the police have a voice call of their own
  await asAdmin('EndCall', incident, { service: 'mcptt' })
  world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)
  await send(police, 'StartCall', car21, incident)

  await next() // 5: the link is back
  world.intercept = () => undefined
  await world.advance(minute)

  await next() // 7: one is barred, one has no enabled profile, and one is denied by the rules
  await asAdmin('RequestTeardown', incident, { force: true })
  await asAdmin('RequestUserRegroup', '', {
    users: [ladder2, engine12],
    security: { protectMedia: false },
  })
  await asAdmin('BarUser', '', { user: engine7 })
  await asAdmin('StoreProfile', '', { user: ladder2, index: 0, organisation: { disabled: true } })
  const rules = [
    { id: 'none', members: true, actions: [{ name: 'join-handling', allowed: false }] },
  ]
  await asAdmin('SyncGroup', south, { ...both('South'), members: [{ user: engine12 }], rules })

  await next() // 8: they have their rights again, and hear a broadcast
  await asAdmin('UnbarUser', '', { user: engine7 })
  await asAdmin('DeleteProfile', '', { user: ladder2, index: 0 })
  await asAdmin('SyncGroup', south, { ...both('South'), members: [{ user: engine12 }] })
  await asAdmin('StartBroadcast', '', { groups: [north, south], temporaryGroup: alert })

  await next() // 9: South leaves it
  await send(fire, 'SetGroupStatus', engine12, south, { status: 'emergency' })
  return { fire, police, stores: [fire.store, police.store] }
}
