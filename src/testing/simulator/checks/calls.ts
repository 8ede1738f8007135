// Nobody outside a call's groups is invited or let in, only a broadcast's originator transmits,
// and no call outlives its group.
import type { MemberMessage } from '../../../domain/messages/local-messages.js'
import type { System } from '../../../runtime/system.js'
import { systemHolding } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import { waysIn } from './facts.js'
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
      if (regroup?.kind === 'user') return regroup.request.users?.includes(user) === true
    }
    return facts.groupsBehind(group).some((own) => facts.roster(own).affiliated.has(user))
  }
  // What the primary knows of a partner's members may be out of date. The partner has the last word.
  const belongsThere = (user: string): boolean => {
    const theirs = regroup?.groups.filter((id) => systemHolding(id) === partner) ?? []
    const known = sites.find(({ id }) => id === partner)?.facts.onceAffiliated
    const isHandle = letsIn && !user.startsWith('sip:')
    return theirs.some((id) => isHandle || known?.has(`${id} ${user}`))
  }
  const users = 'users' in event ? event.users : event.participants.map(({ user }) => user)
  const outsider = users.find((user) => !(partner ? belongsThere(user) : belongsHere(user)))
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
  for (const [group, { callId, regroup, inCall }] of facts.calls) {
    const exists = regroup ? regroup.phase !== 'ended' : facts.groups.has(group)
    if (!exists || facts.over(group)) {
      const fate = exists ? 'is regrouped' : 'is gone'
      log.violate('call-lifetime', `${callId} goes on at ${id}, and ${group} ${fate}.`, callId)
    }
    for (const user of inCall) {
      if (regroup?.kind === 'broadcast' && user === regroup.requester) continue
      if (facts.groupsBehind(group).some((own) => facts.roster(own).affiliated.has(user))) continue
      log.violate('call-members', `${user} is still in ${callId}, and not affiliated.`, callId)
    }
  }
}

/** Once the faults have stopped, no crew has been left out of a call. */
export function checkAllWereCalled({ facts }: Site, log: RunLog): void {
  for (const [group, { callId }] of facts.calls) {
    const affiliated = facts.groupsBehind(group).flatMap((own) => [...facts.roster(own).affiliated])
    const user = affiliated.find((one) => !facts.invited.has(`${callId} ${one}`))
    if (user) log.violate('call-members', `${user} was never told of ${callId}.`, callId)
  }
}

/** Asks a live process what a service server would ask it. */
export function checkWhoTransmits(site: Site, system: System, log: RunLog): void {
  const { agency, facts } = site
  for (const { regroupId, kind, status, temporaryGroup } of system.regroups()) {
    const regroup = facts.regroups.get(regroupId)
    if (kind !== 'broadcast' || status === 'forming' || !regroup) continue
    for (const user of [agency.administrator, ...agency.users]) {
      const may = (group: string): boolean => system.route(group, user)?.mayTransmit === true
      if (user === regroup.requester || ![temporaryGroup, ...regroup.own].some(may)) continue
      log.violate('broadcast', `${user} may transmit in the broadcast ${regroupId}.`, regroupId)
    }
  }
}
