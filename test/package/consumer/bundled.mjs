// A host to be bundled. It uses each entry point for Node, and prints what it found.
import { openSystem } from 'mc-regroup'
import { report } from 'mc-regroup/audit'
import { eventStoreDb } from 'mc-regroup/eventstoredb'
import { createHandler } from 'mc-regroup/http'
import { sqliteStore } from 'mc-regroup/sqlite'
import { aGroup, aRegroup, given, simulate } from 'mc-regroup/testing'
import { readGroupDocument } from 'mc-regroup/xml'

const by = 'sip:admin@fire.example'
const groups = ['sip:north@fire.example', 'sip:south@fire.example']
const incident = 'sip:incident@fire.example'

async function main() {
  const errors = []
  const store = await sqliteStore('bundled.db')
  const system = await openSystem({
    id: 'fire.example',
    administrators: [by],
    store,
    snapshotEvery: 1,
    deliver: async () => {},
    onError: (error) => errors.push(error.message),
  })
  const configuration = { name: 'Crew', services: { mcptt: {} } }
  for (const group of groups) {
    await system.send({ type: 'SyncGroup', by, group, members: [], configuration })
  }
  const { outcome } = await system.send({ type: 'RequestRegroup', by, groups })
  const handler = createHandler({ system, authenticate: () => ({ user: by }) })
  const me = await (await handler(new Request('http://fire.example/v1/me'))).json()
  const [stream] = await store.streams()
  await system.close()

  const stored = await sqliteStore('bundled.db', { readOnly: true })
  const parts = []
  for await (const part of stored.loadSnapshot(stream)) parts.push(part)
  const { html } = await report(stored).catch((error) => ({ html: error.message }))
  await stored.close()

  given(...groups.map((group) => aGroup(group)))
    .when(aRegroup(incident, groups))
    .thenAccepted({ temporaryGroup: incident })
  const xml = `<group xmlns="urn:oma:xml:poc:list-service"><list-service uri="${incident}"/></group>`

  return {
    outcome,
    errors,
    user: me.user,
    reducers: parts[0] && JSON.parse(parts[0]).reducers,
    // All that the library's own files give the page.
    assets: html.match(/<(style|script type="module")>.*?<\/(style|script)>/gs),
    violation: (await simulate({ seed: 1, commands: 5 })).violation ?? null,
    group: readGroupDocument(xml).right.group,
    badUrl: await eventStoreDb('esdb://').catch((error) => error.code),
  }
}

main().then((found) => console.log(JSON.stringify(found)))
