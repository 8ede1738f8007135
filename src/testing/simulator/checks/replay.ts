// A replay gives the live state, and that state is what the history says.
import { same } from '../../../domain/codec/json.js'
import { foldRecorded } from '../../../projections/state/fold.js'
import { Rows } from '../../../projections/state/rows.js'
import { LogReader } from '../../../runtime/log/log-reader.js'
import { streamOf } from '../../../runtime/log/store.js'
import type { System } from '../../../runtime/system.js'
import { services } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'

export async function checkReplay(site: Site, log: RunLog): Promise<void> {
  const replayed = new Rows()
  const reader = new LogReader(streamOf(site.id))
  for await (const page of reader.read(site.database.store)) {
    for (const recorded of page) foldRecorded(replayed, site.id, recorded)
  }
  for (const { machine, system, rows } of site.servers) {
    const isBehind = system.head()?.hash !== reader.position.hash
    const what = isBehind ? 'the last event' : firstDifference(rows, replayed)
    if (what) log.violate('replay', `${machine.name} differs from a replay in ${what}.`)
  }
  const system = site.servers[0]?.system
  const view = system && wrongView(site, system)
  if (view) log.violate('replay', `${site.id} shows ${view} other than its history says.`, view)
}

/** The order under each parent counts too, since it decides message IDs. */
function firstDifference(live: Rows, replayed: Rows): string | undefined {
  for (const name of new Set([...live.collections.keys(), ...replayed.collections.keys()])) {
    const keys = [...live.all({ name }), ...replayed.all({ name })].map(([key]) => key[0])
    for (const parent of new Set(keys)) {
      const rowsOf = (rows: Rows): unknown[] => [...(rows.children(name, parent) ?? [])]
      if (!same(rowsOf(live), rowsOf(replayed))) return `the table ${name}`
    }
  }
  return undefined
}

function wrongView({ facts, agency, time }: Site, system: System): string | undefined {
  // A limit that began as a duration moves with a corrected clock.
  const limit = (at?: string): unknown => (time.hasJumped ? !at : at)
  const shown = system
    .regroups()
    .map((one) => [
      one.regroupId,
      [one.status, one.groups, one.groupMasterKeyId, limit(one.expiresAt), one.owner],
    ])
  const live = facts.live
  const told = live.map((one) => [
    one.regroupId,
    [one.phase, one.groups, one.key, limit(one.expiresAt), one.owner],
  ])
  if (!same(Object.fromEntries(shown), Object.fromEntries(told))) return 'its regroups'

  const temporary = live.map(({ temporaryGroup }) => temporaryGroup)
  return [...agency.groups, ...temporary].find((group) => {
    const { configuration } = facts.groups.get(group) ?? facts.named(group) ?? {}
    const members = system.definition(group)?.members.map(({ user }) => user) ?? []
    const listed = facts.groupsBehind(group).flatMap((own) => [...facts.roster(own).members.keys()])
    return (
      !same(system.group(group)?.configuration, configuration) ||
      !same(members.sort(), [...new Set(listed)].sort()) ||
      services.some((one) => system.call(group, one)?.callId !== facts.callOn(group, one)?.callId)
    )
  })
}
