// A small incident on real systems, and ways to read and alter its logs.
import { createHash } from 'node:crypto'
import { join } from 'node:path'
import canonicalize from 'canonicalize'
import { archive } from '../../src/audit/index.js'
import { manualClock } from '../../src/testing/index.js'
import { folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'

export const minute = 60_000
export const fireStream = 'mcregroup-fire.example'
export const ids = {
  north: 'sip:north@fire.example',
  south: 'sip:south@fire.example',
  patrol: 'sip:patrol@police.example',
  incident: 'sip:incident@fire.example',
  admin: 'sip:admin@fire.example',
  engine7: 'sip:engine-7@fire.example',
  engine12: 'sip:engine-12@fire.example',
  ladder2: 'sip:ladder-2@fire.example',
  car21: 'sip:car-21@police.example',
  car34: 'sip:car-34@police.example',
}

const start = manualClock().now()
/** So many minutes into a world's life. */
export const timeAt = (minutes) => new Date(start + minutes * minute).toISOString()

/**
 * Minute 0: north (unprotected media), south and patrol. 1: a refusal. 2: the three are regrouped.
 * 3: a call and an emergency. 4: both end. 5: the teardown. Engine 7 and car 21 acknowledge, engine
 * 12 is only sent to, car 34 is out of reach, and ladder 2 never affiliates.
 */
export async function incident({ trusting = false, name = 'Incident' } = {}) {
  const trusts = trusting ? ['fire', 'police'] : []
  const world = await openWorld({ fire: { trusts }, police: { trusts } })
  const { fire, police } = world
  world.intercept = ({ to }) =>
    to === 'members' ? { acknowledged: [ids.engine7, ids.car21], failed: [ids.car34] } : undefined
  const members = [{ user: ids.engine7, name: 'Engine 7' }, { user: ids.ladder2 }]
  await fire.group('north', ['engine-7'], { members, mcptt: { priority: 10, protectMedia: false } })
  await fire.group('south', ['engine-12'], { mcptt: { priority: 90 } })
  await police.group('patrol', ['car-21', 'car-34'], { mcptt: { priority: 50 } })

  const request = { type: 'RequestRegroup', temporaryGroup: ids.incident }
  await world.advance(minute)
  await fire.send({ ...request, by: ids.engine7, groups: [ids.north, ids.south] })
  await world.advance(minute)
  const { regroupId } = await fire.send({
    ...request,
    groups: [ids.north, ids.south, ids.patrol],
    template: { name, services: { mcptt: { priority: 200 } } },
    groupMasterKeyId: '0a1b2c3d',
  })
  const onIncident = { by: ids.engine7, group: ids.incident }
  await world.advance(minute)
  await fire.send({ type: 'StartCall', ...onIncident })
  await fire.send({ type: 'SetGroupStatus', ...onIncident, status: 'emergency' })
  await world.advance(minute)
  await fire.send({ type: 'SetGroupStatus', ...onIncident, status: 'normal' })
  await fire.send({ type: 'EndCall', ...onIncident })
  await world.advance(minute)
  await fire.send({ type: 'RequestTeardown', group: ids.incident })
  return { world, fire, police, regroupId, stores: [fire.store, police.store] }
}

export async function all(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

export const storedIn = async (store, stream = fireStream) =>
  (await all(store.read(stream, 0))).flat()

/** A store that hands out exactly these events, as somebody with access to its disk left them. */
export const storeOf = (events, stream = fireStream) => ({
  streams: async () => (events.length > 0 ? [stream] : []),
  async *read(_, from) {
    for (let next = from; next < events.length; next += 7) yield events.slice(next, next + 7)
  },
})

/** Numbers, links and hashes the events anew, as a careful forger would. */
export function rechained(events, stream = fireStream) {
  let previous
  return events.map(({ type, ...texts }, revision) => {
    const data = JSON.parse(texts.data)
    const envelope = { ...JSON.parse(texts.envelope), previous }
    const text = canonicalize({ stream, revision, type, data, envelope })
    const hash = (previous = createHash('sha256').update(text).digest('hex'))
    return { revision, type, data: canonicalize(data), envelope: canonicalize(envelope), hash }
  })
}

/** A whole chain of these events, a second apart. */
export const chainOf = (events) =>
  rechained(
    events.map(({ type, by = ids.admin, ...data }, index) => ({
      type,
      data: JSON.stringify(data),
      envelope: JSON.stringify({ version: 1, at: timeAt(index / 60), by, $causationId: 'c' }),
    })),
  )

/** Archives each store's events before that minute, and gives the files. */
export async function archivedBefore(minutes, stores) {
  const files = stores.map(() => join(folderWith(), 'old.jsonl'))
  for (const [n, store] of stores.entries())
    await archive(store, { before: timeAt(minutes), out: files[n] })
  return files
}
