// Two audiences never share a key identifier, whatever the order of commands.
import { entry } from '../model/facts.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import type { Written } from './regroups.js'

/** After each whole command. */
export function checkKeys({ id, facts, agency }: Site, log: RunLog): void {
  const holders = new Map<string, string>()
  const claim = (key: string | undefined, holder: string, isLent = false): void => {
    if (key === undefined) return
    const other = holders.get(key)
    if (other && !isLent) log.violate('keys', `At ${id}, ${other} and ${holder} share ${key}.`, key)
    holders.set(key, holder)
  }
  const lends = (group = ''): boolean => !!facts.groups.get(group)?.configuration.preconfiguredOnly
  for (const group of facts.groups.keys()) {
    const key = facts.keyOf(group) // Every handset has the keys of the pool.
    if (key && !lends(group) && agency.settings.keyPool?.includes(key)) claim(key, 'the pool')
    claim(key, group)
  }
  const borrowers = facts.live.filter(({ lender }) => lender).map(({ regroupId }) => regroupId)
  for (const { regroupId, key, lender, primary, pending } of facts.live) {
    const next = pending?.terms.groupMasterKeyId
    if (next !== key) claim(next, regroupId)
    const holder = holders.get(key ?? '')
    // A partner cannot tell which of its preconfigured groups is the twin of the primary's.
    const isLent = lends(holder) && (primary ? lender !== undefined : lender === holder)
    const isShared = [regroupId, holder].every((one) => one && borrowers.includes(one))
    claim(key, regroupId, isLent || (isShared && agency.settings.sharePreconfiguredKeys))
  }
}

/** A roster neither drops a key that `SetGroupKey` gave, nor brings back one that it replaced. */
export class KeyChanges {
  private readonly byGroup = new Map<string, { isAhead: boolean; replaced: Set<unknown> }>()

  forget({ facts }: Site): void {
    for (const group of facts.groups.keys()) this.byGroup.delete(group)
  }

  /** Before the facts take the event. */
  check({ site, event, command, log }: Written): void {
    if (event.type === 'GroupDeleted') this.byGroup.delete(event.group)
    if (event.type !== 'GroupKeySet' && event.type !== 'GroupPolicySet') return
    const { group } = event
    const keys = entry(this.byGroup, group, () => ({ isAhead: false, replaced: new Set() }))
    const before = site.facts.keyOf(group)
    if (command?.type === 'SetGroupKey') {
      keys.isAhead = true
      keys.replaced.add(before)
    } else if (command?.type === 'SyncGroup' && event.type === 'GroupPolicySet') {
      const [stated, after] = [command.groupMasterKeyId, event.policy.groupMasterKeyId]
      const isStale = stated === undefined ? keys.isAhead : keys.replaced.has(stated)
      if (!isStale) keys.isAhead = false
      if (after === (isStale ? before : stated)) return
      log.violate(
        'keys',
        `A roster with ${stated} takes ${group} from ${before} to ${after}.`,
        group,
      )
    }
  }
}
