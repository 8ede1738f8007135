// Our messages to a partner that is a standard server. Those that GMOP can say become its requests
// (TS 24.481 6.3.14 and 6.3.15), and each is given the reply that a partner of our own would send.
import * as E from 'fp-ts/lib/Either.js'
import { domainOf } from '../../domain/codec/ids.js'
import { sameUri } from '../../domain/codec/same-uri.js'
import { onlyServices, withDefaults } from '../../domain/configuration/configuration.js'
import { type Constituent, refOf } from '../../domain/events/regroup-values.js'
import type { PartnerMessageOf, Reason } from '../../domain/messages/partner-messages.js'
import type { PartnerMessage } from '../../domain/messages/types.js'
import { isCheck } from '../../domain/recovery/compare.js'
import type { System } from '../../runtime/system.js'
import type { GroupDocument } from '../xml/document.js'
import type { RegroupedMark } from '../xml/marks.js'
import { GmopClient } from './gmop-client.js'
import type { Destination } from './post.js'

interface Call<Message = PartnerMessage> {
  readonly message: Message
  readonly system: System
  readonly server: GmopClient
  /** The partner's own. */
  readonly groups: readonly string[]
}

type Result = { result: 'accepted' } | { result: 'refused'; reason: Reason }
const accepted: Result = { result: 'accepted' }
const refusedFor = (reason: Reason): Result => ({ result: 'refused', reason })

export function groupsHeldBy(
  id: string,
  groups: readonly string[],
  { settings }: System,
): string[] {
  const { domain } = [settings, ...settings.partners].find((one) => one.id === id) ?? {}
  return groups.filter((group) => domainOf(group) === domain)
}

/** The link to one standard server. */
export class StandardLink {
  /** By temporary group. GMOP has no tombstone, so a removal must not overtake the mark. */
  private readonly underWay = new Map<string, Promise<unknown>>()
  /** Regroups that it refused at the check. A server that shuts us out refuses a removal too. */
  private readonly neverMarked = new Set<string>()

  async send(message: PartnerMessage, system: System, destination: Destination): Promise<void> {
    if ('inReplyTo' in message) return // The HTTP response has said it.
    const { id, revision, system: partner, temporaryGroup } = message
    const groups = groupsHeldBy(partner, message.groups, system)
    const call = { system, server: new GmopClient(destination), groups }
    const body = await this.inTurn(temporaryGroup, () => this.answer(message, call))
    const header = { version: 1, id: `re:${id}`, inReplyTo: id, to: 'partner', system: system.id }
    const answer = await system.receive(partner, {
      ...header,
      revision,
      ...refOf(message),
      ...body,
    })
    if (answer.outcome === 'refused' && answer.code === 'invalid-message')
      throw new Error(answer.message)
  }

  private inTurn<Value>(key: string, work: () => Promise<Value>): Promise<Value> {
    const result = (this.underWay.get(key) ?? Promise.resolve()).then(work)
    const done: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.underWay.get(key) === done && this.underWay.delete(key))
    this.underWay.set(key, done)
    return result
  }

  private async answer(message: PartnerMessage, call: Omit<Call, 'message'>): Promise<object> {
    const { regroupId } = message
    switch (message.type) {
      case 'RegroupRequest': {
        const response = await check({ ...call, message })
        if (response.result === 'refused') this.neverMarked.add(regroupId)
        return { type: 'RegroupResponse', ...response }
      }
      case 'RegroupNotification': {
        this.neverMarked.delete(regroupId)
        const result = await (isCheck(message) ? compare : notify)({ ...call, message })
        return { type: 'RegroupNotificationResponse', ...result, levels: message.levels }
      }
      case 'TeardownNotification':
        if (!this.neverMarked.has(regroupId)) await release({ ...call, message })
        this.neverMarked.delete(regroupId)
        return { type: 'TeardownNotificationResponse', ...accepted }
      default:
        return { type: 'Acknowledgement' } // GMOP says nothing of calls, statuses or withdrawals.
    }
  }
}

async function check(
  call: Call<PartnerMessageOf<'RegroupRequest'>>,
): Promise<Result & { token?: string; constituents?: Constituent[] }> {
  const { message, server, groups } = call
  // A mark would send a broadcast's listeners to a group that they are not to know of.
  if (message.kind !== 'group') return refusedFor({ code: 'not-supported' })
  const result = await ask('group-regroup-check', markOf(call), call)
  if (result.result === 'refused') return result
  const constituents = await forAll(groups, async (group) =>
    constituentOf(group, await server.document(group)),
  )
  const group = groups[constituents.indexOf(undefined)]
  if (group) return refusedFor({ code: 'invalid-configuration', group })
  return { ...accepted, token: message.regroupId, constituents: constituents as Constituent[] }
}

/**
 * Only voice is offered, since a mark can state the protection of no other service. A document that
 * is withheld counts as one with the defaults, which lower nobody's protection.
 */
function constituentOf(
  group: string,
  read: E.Either<unknown, GroupDocument> | undefined,
): Constituent | undefined {
  if (read && (E.isLeft(read) || !sameUri(read.right.group, group))) return undefined
  const own = read?.right.configuration ?? withDefaults({ name: group, services: { mcptt: {} } })
  if (!own.services.mcptt) return undefined
  return { group, version: 1, configuration: onlyServices(own, ['mcptt']) }
}

async function notify(call: Call<PartnerMessageOf<'RegroupNotification'>>): Promise<Result> {
  const { levels, configuration, preconfiguredGroup } = call.message
  // Its handsets would not learn which group to take the key from.
  if (preconfiguredGroup) return refusedFor({ code: 'not-supported' })
  const { requireMulticastControl } = configuration?.services.mcptt ?? {}
  const mark = { ...markOf(call), ...levels.mcptt, requireMulticastControl }
  return ask('group-regroup-notification', mark, call)
}

async function ask(
  operation: 'group-regroup-check' | 'group-regroup-notification',
  mark: RegroupedMark,
  { server, groups }: Omit<Call, 'message'>,
): Promise<Result> {
  const reasons = await forAll(groups, (group) => server.ask(group, { operation, mark }))
  const reason = reasons.find((one) => one !== undefined)
  return reason ? refusedFor(reason) : accepted
}

/** Only a trusted partner learns who asked. */
function markOf({ message, system }: Call): RegroupedMark {
  const { regroupId, temporaryGroup, groups } = message
  const { domain, partners } = system.settings
  const isTrusted = partners.some(({ id, trusted }) => id === message.system && trusted)
  const live = system.regroups({ group: temporaryGroup }).find((one) => one.regroupId === regroupId)
  return { temporaryGroup, groups, requester: (isTrusted && live?.requester) || `sip:${domain}` }
}

/** A server whose documents have all lost our mark has left the regroup. */
async function compare({ message, system, server, groups }: Call): Promise<Result> {
  if (system.group(message.temporaryGroup)?.regroup?.primary) return accepted
  const marked = await forAll(groups, (group) => server.hasMark(group, message.temporaryGroup))
  const hasLeft = marked.length > 0 && marked.every((one) => one === false)
  return hasLeft ? refusedFor({ code: 'unknown-regroup' }) : accepted
}

/** A mark names no more than the temporary group, whose ID a later regroup may have taken. */
async function release({ message, system, server, groups }: Call): Promise<void> {
  const { regroupId, temporaryGroup } = message
  const later = system
    .regroups({ group: temporaryGroup })
    .find((one) => one.regroupId !== regroupId && sameUri(one.temporaryGroup, temporaryGroup))
  const isMarkedAnew = (group: string): boolean =>
    !!later?.levels && later.groups.some((one) => sameUri(one, group))
  const stale = groups.filter((group) => !isMarkedAnew(group))
  await forAll(stale, (group) => server.removeMark(group, temporaryGroup))
}

/** Fails only once all have ended, so that nothing is still on its way when the next turn begins. */
async function forAll<Value>(
  groups: readonly string[],
  work: (group: string) => Promise<Value>,
): Promise<Value[]> {
  const all = groups.map(work)
  await Promise.allSettled(all)
  return Promise.all(all)
}
