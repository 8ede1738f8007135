// A right is read when it is used. Nobody keeps one that they have lost, or gains one by a regroup.
import type { Command } from '../../../domain/commands/types.js'
import type { Message } from '../../../domain/messages/types.js'
import type { Facts } from '../model/facts.js'
import { Rights } from '../model/rights.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import type { Probe } from './probe.js'
import type { Written } from './regroups.js'

/** Tries, for each user, all that the model says they may not do. */
export function probeRights({ site, system, ask, owed, log }: Probe): void {
  const { facts, agency } = site
  const groups = facts.talkGroups()
  for (const by of agency.users) {
    const rights = new Rights(facts, by)
    const fail = (what: string): void =>
      log.violate('rights', `${by} ${what}, without the right.`, by)
    // On a regroup's group, a command may go to the call of a broadcast over it instead.
    const mustBeRefused = (command: Command & { group: string }, callId?: string): void => {
      const { events } = ask(command)
      const counts = !callId || events?.some((one) => 'callId' in one && one.callId === callId)
      if (events && counts) fail(`gets ${command.type} on ${command.group}`)
    }
    for (const group of groups) {
      const service = facts.servicesOf(group).find((one) => !facts.callOn(group, one))
      if (service && !rights.may('start', group)) {
        mustBeRefused({ type: 'StartCall', by, group, service })
      }
      const user = facts.affiliatedTo(group).find((one) => one !== by)
      if (user && !rights.mayAffiliateOthers(group))
        mustBeRefused({ type: 'Deaffiliate', by, group, user })
      if (rights.isMemberOf(group)) continue
      mustBeRefused({ type: 'Affiliate', by, group })
      if (system.configurationFor(group, by)) fail(`is given the settings and key of ${group}`)
    }
    for (const call of facts.calls.values()) {
      const { callId, group, service, regroup } = call
      const mayBeIn = rights.mayBeIn(call)
      if (!mayBeIn && call.inCall.has(by)) fail(`is still in ${callId}`)
      for (const type of mayBeIn ? [] : (['StartCall', 'JoinCall'] as const)) {
        mustBeRefused({ type, by, group, service }, callId)
      }
      if (!rights.mayEnd(call)) mustBeRefused({ type: 'EndCall', by, group, service }, callId)
      if (rights.mayTransmitIn(call)) continue
      const routes = [group, ...(regroup?.own ?? [])].map((id) => system.route(id, by, service))
      if (!routes.some((route) => route?.group === group && route.mayTransmit)) continue
      const invariant = regroup?.kind === 'broadcast' ? 'broadcast' : 'rights'
      log.violate(invariant, `${by} may transmit in ${callId}, without the right.`, by)
    }
    for (const regroup of facts.live) {
      const group = regroup.temporaryGroup
      if (rights.mayTearDown(regroup)) continue
      mustBeRefused({ type: 'RequestTeardown', by, group })
      mustBeRefused({ type: 'AmendRegroup', by, group, name: 'Mine' })
    }
    const leak = owed.find((message) => givesKeyTo(by, message, rights, facts))
    if (leak) fail(`is owed ${leak.type} with a key`)
  }
}

function givesKeyTo(user: string, message: Message, rights: Rights, facts: Facts): boolean {
  if (message.to !== 'members' || !message.users.includes(user)) return false
  if (!('groupMasterKeyId' in message) || message.groupMasterKeyId === undefined) return false
  const group = 'temporaryGroup' in message ? message.temporaryGroup : message.group
  return !rights.isMemberOf(group) && facts.keyOf(group) === message.groupMasterKeyId
}

/** Partners take time to answer, and having asked is not enough. */
export function checkRequester({ site: { facts }, event, log }: Written): void {
  const regroup = event.type === 'RegroupActivated' && facts.regroups.get(event.regroupId)
  if (!regroup || regroup.requester === undefined) return
  const { requester, regroupId } = regroup
  if (new Rights(facts, requester).mayForm(regroup)) return
  log.violate('rights', `${requester} forms ${regroupId}, without the right.`, requester)
}

/** After each whole command. */
export function checkListings({ facts, agency }: Site, log: RunLog): void {
  for (const user of facts.barred) {
    const group = facts.talkGroups().find((id) => facts.roster(id).affiliated.has(user))
    if (group) log.violate('rights', `${user} is barred, and affiliated to ${group}.`, user)
  }
  for (const regroup of facts.live) {
    const { regroupId, temporaryGroup, configuration } = regroup
    for (const user of facts.roster(temporaryGroup).members.keys()) {
      if (facts.groupsOf(user).length > 0 || facts.needsNoGroup(user, regroup)) continue
      log.violate('rights', `${user} has lost every group, and is still in ${regroupId}.`, user)
    }
    if (!configuration || !agency.forbids?.(configuration)) continue
    log.violate('rights', `${facts.system} has ${regroupId}, against its policy.`, regroupId)
  }
}
