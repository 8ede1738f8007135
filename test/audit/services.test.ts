import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { explain, exportJsonLines, openExport, stateAt } from '../../src/audit/index.js'
import { cli, folderWith } from '../support/cli.js'
import { all, ids, timeAt } from './incident.js'
import { severalServices } from './services.js'

const short = (id) => /:(.*)@/.exec(id)[1]
/** Such as `north (mcptt): engine-7 ladder-2`. */
const inWords = ({ audiences }) =>
  audiences.map(({ group, levels, parts }) => {
    const people = parts.flatMap(
      ({ listeners }) => listeners?.map(({ user }) => short(user)) ?? '?',
    )
    return `${short(group)} (${Object.keys(levels).sort().join(' ')}): ${people.join(' ')}`
  })
const heard = async (stores, minutes, options?) =>
  inWords(await stateAt(stores, timeAt(minutes), options))

test('a group that is regrouped for data is still its own audience for voice', async () => {
  const { fire } = await severalServices()
  const [data, ...voice] = [
    'maps (mcdata): engine-7 ladder-2 engine-12',
    'north (mcptt): engine-7 ladder-2',
    'south (mcptt): engine-12',
  ]
  expect(await heard(fire.store, 1)).toEqual([data, ...voice])
  expect(await heard(fire.store, 1, { service: 'mcptt' })).toEqual(voice)
  expect(await heard(fire.store, 1, { service: 'mcdata' })).toEqual([data])
  await expect(heard(fire.store, 1, { service: 'voice' })).rejects.toThrow(/service.*mcptt/)
})

test('each call of a group shows, with those in it', async () => {
  const { stores } = await severalServices()
  const [{ calls, parts }] = (await stateAt(stores, timeAt(3))).audiences
  expect(calls.map(({ service }) => service)).toEqual(['mcptt', 'mcdata'])
  expect(parts[0].listeners.map(({ inCalls }) => inCalls)).toEqual([['mcptt'], ['mcdata']])
})

test('a local call is not heard across systems, until the link is back', async () => {
  const { stores, police } = await severalServices()
  const ofIncident = (from, minutes) => heard(from, minutes, { group: ids.incident })
  expect(await ofIncident(stores, 4.5)).toEqual([
    'incident (mcptt): engine-7 ladder-2',
    'incident (mcptt): car-21',
    'incident (mcdata): engine-7 ladder-2 car-21',
  ])
  expect(await ofIncident(police.store, 4.5)).toEqual([
    'incident (mcptt): car-21',
    'incident (mcdata): ? car-21',
  ])
  expect(await ofIncident(stores, 6.5)).toEqual([
    'incident (mcdata mcptt): engine-7 ladder-2 car-21',
  ])
})

test('those without the right to join do not hear, in a user regroup either', async () => {
  const { fire } = await severalServices()
  const { audiences } = await stateAt(fire.store, timeAt(7))
  const out = audiences.map(({ parts: [{ listeners, excluded }] }) => [
    listeners.map(({ user }) => short(user)),
    excluded.map(({ user, reason }) => `${short(user)} ${reason}`).sort(),
  ])
  expect(out).toEqual([
    [['admin'], ['engine-12 not-authorised', 'ladder-2 profile-disabled']],
    [[], ['engine-7 user-barred', 'ladder-2 profile-disabled']],
    [[], ['engine-12 not-authorised']],
  ])
})

test('a group that has left a broadcast is its own audience again', async () => {
  const { fire } = await severalServices()
  const ofSouth = (minutes) => heard(fire.store, minutes, { group: ids.south })
  expect(await ofSouth(8)).toEqual(['alert (mcdata mcptt): ladder-2 engine-12'])
  expect(await ofSouth(9)).toEqual(['south (mcdata mcptt): engine-12'])
  expect(await heard(fire.store, 9, { group: ids.north })).toEqual([
    'alert (mcdata mcptt): ladder-2',
  ])
})

test('the command line says all this in words', async () => {
  const file = join(folderWith(), 'log.jsonl')
  writeFileSync(file, (await all(exportJsonLines((await severalServices()).stores))).join(''))
  const at = async (minutes, ...more) =>
    (await cli(['at', timeAt(minutes), '--store', file, ...more])).stdout
  const [voice, two, cut, barred] = await Promise.all([
    at(1, '--service', 'mcptt'),
    at(3),
    at(4.5),
    at(7, '--user', ids.engine7),
  ])
  expect(voice).toContain('(regrouped for mcdata)')
  expect(voice).not.toContain('a temporary group')
  expect(two).toMatch(/ladder-2\S+, notify sent, in the call for mcdata/)
  expect(cut).toContain('ONLY WITHIN police.example')
  expect(barred).toContain(`could NOT hear: ${ids.engine7}, barred`)
})

// Release 1.0 wrote this log. North is disabled on the network, and is regrouped with South for data.
// A user regroup lowers its user's protection, and the pool gives it a preconfigured group's key.
describe('a log of format 1 is read by the rules of its time', () => {
  const opened = () => openExport(join(__dirname, 'format-1.jsonl'))

  test.each(['team', 'maps'])(
    'explain finds no difference in %s, and no later check',
    async (name) => {
      const [{ differences, checks }] = await explain(await opened(), `sip:${name}@fire.example`)
      expect(differences).toEqual([])
      expect(checks.filter(({ check }) => /policy|barred|disabled/.test(check))).toEqual([])
    },
  )

  test('a regroup took all services, and a disabled group was heard', async () => {
    expect(await heard(await opened(), 0)).toEqual([
      'team (mcptt): admin engine',
      'maps (mcdata): engine',
    ])
  })
})
