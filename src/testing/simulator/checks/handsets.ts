// Every affiliated handset ends with its system's stored configuration and key, or in its own group.
import { same } from '../../../domain/codec/json.js'
import type { Handset } from '../../../domain/device/handset.js'
import { talkGroupOf } from '../../../domain/device/talk-group.js'
import type { Logbook } from '../logbook.js'
import type { Site } from '../site.js'
import type { RegroupFacts } from './facts.js'

export function checkHandsets(
  { agency, facts }: Site,
  handsets: ReadonlyMap<string, Handset>,
  logbook: Logbook,
): void {
  const live = facts.live()
  const userRegroups = live.filter(({ kind }) => kind === 'user')
  for (const user of agency.users) {
    const handset = handsets.get(user)
    const expect = (group: string, regroup: RegroupFacts | undefined): void => {
      const fault = faultOf(handset, group, regroup)
      if (fault) logbook.violate('handsets', `On ${group}, ${user} ${fault}.`, user)
    }
    for (const group of agency.groups) {
      const regroup = facts.over(group)
      // Members are not told of a broadcast's group (TS 23.379 10.6.2.5.3 note 1).
      const told = regroup?.kind === 'broadcast' ? undefined : regroup
      if (facts.roster(group).affiliated.has(user)) expect(group, told)
    }
    for (const regroup of userRegroups) {
      if (regroup.request.users?.includes(user)) expect(regroup.temporaryGroup, regroup)
    }
    for (const { regroupId } of handset?.regroups ?? []) {
      if (live.some((regroup) => regroup.regroupId === regroupId)) continue
      logbook.violate('handsets', `${user} is still in ${regroupId}, which has ended.`, regroupId)
    }
  }
}

function faultOf(
  handset: Handset | undefined,
  group: string,
  expected: RegroupFacts | undefined,
): string | undefined {
  const actual = handset && talkGroupOf(handset, group)
  if (actual?.regroupId !== expected?.regroupId) {
    const place = (id: string | undefined): string => id ?? 'its own group'
    return `is in ${place(actual?.regroupId)}, and should be in ${place(expected?.regroupId)}`
  }
  if (!actual || !expected) return undefined
  if (actual.group !== expected.temporaryGroup) return `talks on ${actual.group}`
  if (!same(actual.configuration, expected.configuration)) return 'lacks the stored configuration'
  const hasKey = actual.groupMasterKeyId === expected.key && actual.status === 'ready'
  return hasKey ? undefined : 'lacks the stored key'
}
