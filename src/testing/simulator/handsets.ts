// Real handsets, with the host that each needs: it fetches, stores keys, and tries again.
import { type HandsetAction, handle } from '../../domain/device/handle.js'
import { type Handset, newHandset } from '../../domain/device/handset.js'
import type { HandsetInput } from '../../domain/device/inputs.js'
import { talkGroupOf } from '../../domain/device/talk-group.js'
import type { MemberMessage } from '../../domain/messages/local-messages.js'
import { lentKey, pooledKeys } from './agencies.js'
import type { RunContext } from './faults.js'
import type { Site } from './site.js'

const retryMs = 8000

export class Handsets {
  readonly byUser = new Map<string, Handset>()
  private readonly retrying = new Set<string>()

  constructor(private readonly context: RunContext) {}

  hear(site: Site, user: string, { users, ...message }: MemberMessage): void {
    if ('callId' in message) return // Calls are the host's, and the reducer passes them over.
    this.context.log.note(site.id, 'handset', { ...message, user })
    if (message.type === 'RegroupNotify') {
      const carries = ['template', 'configuration'].find((field) => field in message)
      this.context.log.outcome(`handset told with ${carries ?? 'neither'}`)
    }
    this.feed(site, user, message)
  }

  private feed(site: Site, user: string, input: HandsetInput): void {
    const keys = (): string[] => this.context.random.some([...pooledKeys, lentKey], 3)
    const before = this.byUser.get(user) ?? newHandset({ user, keys: keys() })
    const { handset, actions } = handle(before, input)
    this.byUser.set(user, handset)
    for (const action of actions) {
      const staleBase = action.type === 'FetchConfiguration' && 'template' in input
      const isItsCause = staleBase && action.group === input.temporaryGroup
      this.context.log.outcome(`handset ${action.type}${isItsCause ? ': stale base' : ''}`)
      this.act(site, user, action)
    }
  }

  private act(site: Site, user: string, action: HandsetAction): void {
    const { random, timeline, log } = this.context
    switch (action.type) {
      case 'FetchConfiguration':
        return this.fetch(site, user, action.group)
      case 'ReportMissingKey': {
        const stored = { type: 'KeysStored', keys: [action.groupMasterKeyId] } as const
        return void timeline.after(random.between(1, 2000), () => this.feed(site, user, stored))
      }
      case 'FetchGroups': {
        const groups = random.pick(site.servers)?.system.member(user).groups
        return groups && this.feed(site, user, { type: 'GroupsFetched', groups })
      }
      case 'ReportFault':
        log.violate('handsets', `${user} cannot read its input: ${action.message}`, user)
    }
  }

  /** The process that answers may be behind, and its answer may be late or lost. */
  private fetch(site: Site, user: string, group: string): void {
    const { random, timeline, faults } = this.context
    const isLost = faults.strikes('handset out of reach', site.id, { user, group })
    const fetched = random.pick(site.servers)?.system.configurationFor(group, user)
    const isLate = faults.strikes('message delayed', site.id, { user, group })
    timeline.after(isLate ? random.between(50, 12_000) : 10, () => {
      if (fetched && !isLost) this.feed(site, user, { type: 'ConfigurationFetched', ...fetched })
      const { status } = talkGroupOf(this.byUser.get(user) as Handset, group) ?? {}
      if (status !== 'needs-configuration' || site.gone || this.retrying.has(user)) return
      this.retrying.add(user)
      timeline.after(retryMs, () => {
        this.retrying.delete(user)
        this.feed(site, user, { type: 'Retry' })
      })
    })
  }
}
