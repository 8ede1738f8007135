// Starts the host, and plays a dispatcher and two engines against it.
import { randomUUID } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { Readable } from 'node:stream'
import { startHost } from './host.mjs'
import { uri } from './sync.mjs'

const roster = JSON.parse(readFileSync(new URL('roster.json', import.meta.url), 'utf8'))
const logOns = new Map(roster.units.map(({ id }) => [id, `Bearer ${randomUUID()}`]))
const users = new Map([...logOns].map(([id, header]) => [header, uri(id)]))
const toMediaPlane = []
const folder = mkdtempSync(join(tmpdir(), 'mc-host-'))

const host = await startHost({
  file: join(folder, 'fire.db'),
  roster,
  userOf: (header) => users.get(header),
  mediaPlane: (message) => void toMediaPlane.push(message.type),
})

async function ask(unit, method, path, body) {
  const headers = { Authorization: logOns.get(unit), 'Content-Type': 'application/json' }
  const response = await fetch(host.url + path, { method, headers, body: JSON.stringify(body) })
  if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`)
  return response
}
const post = async (unit, path, body) => (await ask(unit, 'POST', path, body)).json()
const command = (unit, body) => post(unit, '/regroup/v1/commands', body)

async function switchOn(unit) {
  const input = Readable.fromWeb((await ask(unit, 'GET', '/radio')).body)
  const lines = createInterface({ input })[Symbol.asyncIterator]()
  return async function hear(type) {
    for (;;) {
      const message = JSON.parse((await lines.next()).value)
      if (message.type === type) return message
    }
  }
}

await switchOn('engine-7')
const hear = await switchOn('engine-12')

const { temporaryGroup: group } = await command('dispatcher', {
  type: 'RequestRegroup',
  groups: [uri('north'), uri('south')],
  temporaryGroup: uri('warehouse'),
})
const notify = await hear('RegroupNotify')
console.log(`engine-12 is told: ${notify.constituent} is now part of ${notify.temporaryGroup}`)

const call = await post('engine-7', `/calls/${uri('north')}`)
console.log(`engine-7 dials ${uri('north')}, and gets ${call.group}, key ${call.groupMasterKeyId}`)
console.log(`engine-12 is told of a call on ${(await hear('CallNotification')).group}`)

await command('engine-7', { type: 'EndCall', group })
await command('dispatcher', { type: 'RequestTeardown', group })
console.log(`engine-12 is told: ${(await hear('TeardownNotify')).temporaryGroup} has ended`)

await host.stop()
console.log(`The media plane got: ${[...new Set(toMediaPlane)].join(', ')}`)
rmSync(folder, { recursive: true })
