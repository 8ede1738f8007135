// A night across a clock change, with more groups than a page holds and names that are hard to show.
import { openWorld } from '../support/world.js'
import { minute } from './incident.js'

export const zone = 'Europe/Oslo'
export const fireId = (local) => `sip:${local}@fire.example`
export const longName =
  'Greater Metropolitan Fire and Rescue Service Northern Division Hazardous Materials Sector One'
export const longId = fireId('x'.repeat(230))
export const [hebrew, arabic] = ['משטרה מחוז 3', 'شرطة (الشمال) 2']
export const stations = 44

/**
 * Oslo's clocks go back from 03:00 to 02:00, an hour after R1 begins.
 * R1 at 02:00: Tunnel, the 205 reserves and two police groups. Nine reserves are out of reach.
 * Engine 7 and then Engine 1 declare an emergency. R2: the police broadcast to station 1.
 * R3 to R6: stations 2 + 44, 3 + 43, 4 + 42 and 5 + 41. R7: Engine 10 is refused.
 */
export async function inquiry() {
  const world = await openWorld({ fire: {}, police: {} })
  const { fire, police } = world
  await world.advance(Date.parse('2026-10-24T23:50:00Z') - world.clock.now())
  const reserves = Array.from({ length: 205 }, (_, n) => `reserve-${n + 1}`)
  const failed = reserves.slice(0, 9).map(fireId)
  world.intercept = ({ to }) => (to === 'members' ? { failed } : undefined)
  const group = (side, local, name, people, mcptt = {}) =>
    side.group(local, Object.keys(people).slice(0, 12), {
      configuration: { name, services: { mcptt } },
      members: Object.entries(people).map(([id, name]) => ({ user: side.uri(id), name })),
    })
  const crew = { 'engine-1': 'Engine 1', 'engine-7': 'Engine 7', 'rd-2': 'Røykdykker Ålesund' }
  const first = [
    await group(fire, 'tunnel', longName, crew),
    await group(
      fire,
      'reserves',
      'Old Guard',
      Object.fromEntries(reserves.map((id, n) => [id, `Reserve ${n + 1}`])),
      { protectMedia: false },
    ),
    await group(police, 'east', hebrew, { 'car-1': 'Car 1' }),
    await group(police, 'west', arabic, { 'car-2': 'Car 2' }),
  ]
  const station = (n) => fireId(`station-${n}`)
  for (let n = 1; n <= stations; n++) {
    const people = { 2: { 'engine-10': 'Engine 10' }, 3: { ['x'.repeat(230)]: 'Long' } }[n]
    await group(fire, `station-${n}`, `Station ${n}`, people ?? { [`pump-${n}`]: `Pump ${n}` })
  }
  const configuration = { name: 'Reserves', services: { mcptt: { protectMedia: false } } }
  await fire.send({ type: 'StoreGroupConfiguration', group: first[1], configuration })

  const after = async (minutes, side, command, outcome = 'accepted') => {
    await world.advance(minutes * minute)
    const answer = side.system.send({ by: side.admin, ...command })
    await world.settle()
    expect(await answer).toMatchObject({ outcome })
  }
  const incident = fireId('incident')
  const status = (local, to) => ({
    type: 'SetGroupStatus',
    by: fireId(local),
    group: incident,
    status: to,
  })
  await after(10, fire, {
    type: 'RequestRegroup',
    groups: first,
    temporaryGroup: incident,
    name: longName,
  })
  await after(10, fire, status('engine-7', 'emergency'))
  await after(10, fire, status('engine-1', 'emergency'))
  await after(10, fire, status('engine-7', 'normal'))
  await after(40, fire, status('engine-1', 'normal'))
  await after(10, fire, { type: 'RequestTeardown', group: incident })
  const alert = police.uri('alert')
  await after(10, police, {
    type: 'StartBroadcast',
    groups: [first[2], station(1)],
    temporaryGroup: alert,
  })
  await after(1, police, { type: 'EndCall', group: alert })
  for (let n = 2; n <= 5; n++)
    await after(9, fire, {
      type: 'RequestRegroup',
      groups: [station(n), station(stations + 2 - n)],
    })
  const refused = {
    type: 'RequestRegroup',
    by: fireId('engine-10'),
    groups: [station(6), station(7)],
  }
  await after(60, fire, refused, 'refused')
  await world.close()
  return { fire, police, stores: [fire.store, police.store] }
}
