// Every name that the logs give to a person or a group.
import type { Event } from '../domain/events/types.js'
import { members } from '../domain/tables/index.js'
import type { Replay } from './at/replay.js'

export class Names {
  /** The present name comes last. */
  private readonly byId = new Map<string, string[]>()

  /** `start` is the system before the first event that its log has. */
  constructor(start: Replay) {
    for (const [group, name] of start.names) this.add(group, name)
    for (const [, { user, name }] of start.state.all(members)) this.add(user, name)
  }

  take(event: Event): void {
    switch (event.type) {
      case 'GroupCreated':
      case 'GroupConfigurationStored':
        this.add(event.group, event.configuration.name)
        break
      case 'PartnerGroupDescribed':
        return this.add(event.constituent.group, event.constituent.configuration.name)
      case 'PartnerMembersListed':
        return
    }
    if ('members' in event) for (const { user, name } of event.members) this.add(user, name)
  }

  private add(id: string, name: string | undefined): void {
    const all = this.allOf(id)
    if (name && all.at(-1) !== name) this.byId.set(id, [...all.filter((one) => one !== name), name])
  }

  of(id: string): string | undefined {
    return this.byId.get(id)?.at(-1)
  }

  allOf(id: string): readonly string[] {
    return this.byId.get(id) ?? []
  }
}
