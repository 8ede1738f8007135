// Nobody outside a call's groups is invited or let in, and no call outlives its group.
import type { MemberMessage } from '../../../domain/messages/types.js'
import { systemHolding } from '../agencies.js'
import { waysIn } from '../model/facts.js'
import { Rights } from '../model/rights.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import type { Written } from './regroups.js'

/** Before the facts take the event. */
export function checkCallEvent({ site, sites, event, log }: Written): void {
  const letsIn = event.type === 'ParticipationChanged' && waysIn.includes(event.change)
  if (event.type !== 'MembersInvited' && !letsIn) return
  const { facts } = site
  const { group, callId, partner } = event
  const regroup = facts.named(group)

  const belongsHere = (user: string): boolean => {
    if (letsIn && event.change === 'originated') {
      if (regroup?.kind === 'broadcast') return user === regroup.requester
      // The call itself affiliates the users of a user regroup.
      if (regroup?.kind === 'user') return facts.roster(group).members.has(user)
    }
    return facts.affiliatedTo(group).includes(user)
  }
  // What the primary knows of a partner's members may be out of date. The partner has the last word.
  const belongsThere = (user: string): boolean => {
    // A report may have crossed the amendment that takes its group out.
    const all = [...(regroup?.groups ?? []), ...((letsIn && regroup?.former) || [])]
    const theirs = all.filter((id) => systemHolding(id) === partner)
    const known = sites.find(({ id }) => id === partner)?.facts.onceAffiliated
    const isHandle = letsIn && !user.startsWith('sip:')
    return theirs.some((id) => isHandle || known?.has(`${id} ${user}`))
  }
  const users = 'users' in event ? event.users : event.participants.map(({ user }) => user)
  const outsider = users.find((user) => !(partner ? belongsThere(user) : belongsHere(user)))
  const isDenied = (user: string): boolean =>
    !new Rights(facts, user).mayJoinOn(group, facts.calls.get(callId)?.service ?? 'mcptt')
  const denied = !outsider && !letsIn && !partner && users.find(isDenied)
  if (denied) log.violate('rights', `${denied} is invited to ${callId}, without the right.`, denied)
  if (!outsider) return
  const message = `${site.id} ${letsIn ? 'let in' : 'invited'} ${outsider}, who is not affiliated to ${group}.`
  log.violate('call-members', message, callId)
}

export function checkInvitation(site: Site, message: MemberMessage, log: RunLog): void {
  if (message.type !== 'CallInvitation' && message.type !== 'CallNotification') return
  const { callId, users } = message
  const outsider = users.find((user) => !site.facts.invited.has(`${callId} ${user}`))
  if (!outsider) return
  log.violate('call-members', `${site.id} called ${outsider}, whom no event invited.`, callId)
}

/** After each whole command. */
export function checkCallsHaveGroups({ id, facts }: Site, log: RunLog): void {
  for (const { callId, group, service, regroup, inCall } of facts.calls.values()) {
    if (facts.callOn(group, service)?.callId !== callId) {
      log.violate('call-lifetime', `${callId} is a second ${service} call on ${group}.`, callId)
    }
    const exists = regroup ? regroup.phase !== 'ended' : facts.groups.has(group)
    if (!exists || facts.over(group, service)) {
      const fate = exists ? 'is regrouped' : 'is gone'
      log.violate('call-lifetime', `${callId} goes on at ${id}, and ${group} ${fate}.`, callId)
    }
    for (const user of inCall) {
      if (regroup?.kind === 'broadcast' && user === regroup.requester) continue
      if (facts.affiliatedTo(group).includes(user)) continue
      log.violate('call-members', `${user} is still in ${callId}, and not affiliated.`, callId)
    }
  }
}

/** Once the faults have stopped, no crew has been left out of a call. */
export function checkAllWereCalled({ facts }: Site, log: RunLog): void {
  for (const { callId, group, service } of facts.calls.values()) {
    const untold = facts.affiliatedTo(group).filter((one) => !facts.invited.has(`${callId} ${one}`))
    const user = untold.find((one) => new Rights(facts, one).mayJoinOn(group, service))
    if (user) log.violate('call-members', `${user} was never told of ${callId}.`, callId)
  }
}
