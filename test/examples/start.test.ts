import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { openStore } from '../../src/adapters/open-store.js'
import { folderWith, node, projectRoot } from '../support/cli.js'
import { eventsIn } from '../support/world.js'

const cwd = folderWith({ 'out/incident.db': 'left by an earlier run' })
let ended
beforeAll(async () => (ended = await node([join(projectRoot, 'examples', 'start.js')], { cwd })))

test('npm start runs the incident afresh, prints its history and writes the report', () => {
  expect([ended.status, ended.stderr]).toEqual([0, ''])
  expect(ended.stdout).toMatch(
    /^Ran 25 steps[^]*^\$ mc-regroup history[^]*sip:ridge@fire.example.*torn-down/m,
  )
  expect(readFileSync(join(cwd, 'out', 'report.html'), 'utf8')).toContain('Police Patrol')
})

test('it grows, bars a radio, changes key and shift, and shrinks, in one unbroken call', async () => {
  const store = await openStore(join(cwd, 'out', 'incident.db'), { readOnly: true })
  const logs = []
  for (const name of ['fire', 'police', 'ambulance'])
    logs.push((await eventsIn(store, `${name}.example`)).map(({ event }) => event))
  await store.close()
  const local = (id) => /:(.*)@/.exec(id)[1]
  const story = logs[0].flatMap(({ type, terms, change, participants, partner }) => {
    if (change === 'dropped')
      return participants.map(({ user }) => `dropped ${partner ?? local(user)}`)
    if (type !== 'RegroupAmended')
      return /^(CallStarted|CallEnded|UserBarred)$/.test(type) ? type : []
    return [
      ...terms.groups.map(local),
      terms.groupMasterKeyId,
      ...(terms.owner ? [local(terms.owner)] : []),
    ].join(' ')
  })
  expect(story).toEqual([
    'CallStarted',
    'north south patrol 0a1b2c3d',
    'north south patrol medics 0a1b2c3d',
    'UserBarred',
    'dropped ladder-2',
    'north south patrol medics 0a1b2c3e',
    'north south patrol medics 0a1b2c3e night-dispatcher',
    'north south patrol 0a1b2c3e night-dispatcher',
    'dropped ambulance.example',
    'north south 0a1b2c3e night-dispatcher',
    'dropped police.example',
    'CallEnded',
  ])
  const started = logs.map((log) =>
    log.filter(({ type }) => type === 'CallStarted').map(({ callId }) => callId),
  )
  expect(started).toEqual(Array(3).fill(started[0]))
})
