import { tables } from '../../../src/domain/tables/index.js'
import { fold } from '../../../src/projections/state/fold.js'
import { Rows } from '../../../src/projections/state/rows.js'
import { openWorld } from '../../support/world.js'

test('each table has a name of its own, as rows and snapshots go by it', () => {
  const names = tables.map(({ name }) => name)
  expect([...new Set(names)].filter((name) => /^[a-z]\w+$/.test(name))).toEqual(names)
})

async function tablesInUse(side) {
  const rows = new Rows()
  const stamp = { system: side.id, at: '2026-03-01T12:00:00.000Z', by: side.admin }
  for (const [revision, event] of (await side.events()).entries())
    fold(rows, event, { ...stamp, revision })
  return tables.filter((table) => [...rows.all(table)].length > 0).map(({ name }) => name)
}

test.each([
  ['torn down in a call', {}, 'accepted'],
  ['rejected after the partner agreed', { security: { protectMedia: false } }, 'refused'],
])('a regroup that is %s leaves no row but a tombstone', async (_, fields, outcome) => {
  const { fire, police } = await openWorld({
    fire: { trusts: ['police'] },
    police: { trusts: ['fire'] },
  })
  const groups = [
    await fire.group('north', ['engine'], { securityFloor: { protectMedia: true } }),
    await police.group('patrol', ['car']),
  ]
  const [atFire, atPolice] = [await tablesInUse(fire), await tablesInUse(police)]

  const request = {
    groups,
    groupMasterKeyId: '0a1b2c3d',
    expiresAt: '2026-03-02T00:00:00Z',
    ...fields,
  }
  const answer = await fire.send({ type: 'RequestRegroup', ...request })
  expect(answer.outcome).toBe(outcome)
  const group = answer.temporaryGroup
  if (group) {
    await police.send({ type: 'StartCall', by: police.uri('car'), group })
    await fire.send({ type: 'SetGroupStatus', group, status: 'emergency' })
    await fire.send({ type: 'RequestTeardown', group, force: true })
  }

  // The emergency has passed to North.
  expect((await tablesInUse(fire)).sort()).toEqual(
    [...atFire, ...(group ? ['statuses'] : [])].sort(),
  )
  expect((await tablesInUse(police)).sort()).toEqual([...atPolice, 'tombstones'].sort())
})
