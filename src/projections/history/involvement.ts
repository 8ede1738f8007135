import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { HistoryEntry } from './entry.js'

/** Follows one user: which regroups they acted on, or were a member of while those were live. */
export class Involvement {
  private readonly groups = new Set<string>()
  private readonly live = new Set<HistoryEntry>()
  private readonly involved = new WeakSet<HistoryEntry>()

  constructor(private readonly user: string) {}

  /** For a log that does not begin at its start: the user's groups, and what was live. */
  openWith(groups: Iterable<string>, live: readonly HistoryEntry[]): void {
    for (const group of groups) this.groups.add(group)
    for (const entry of live) {
      this.live.add(entry)
      const isTheirs = [entry.temporaryGroup, ...entry.groups].some((id) => this.groups.has(id))
      const isInCharge = [entry.requester, entry.owner].some((id) => sameUri(id ?? '', this.user))
      if (isTheirs || isInCharge) this.involved.add(entry)
    }
  }

  has(entry: HistoryEntry): boolean {
    return this.involved.has(entry)
  }

  /** `entry` is the regroup that the event belongs to, if any. */
  take({ event, envelope }: Recorded, entry: HistoryEntry | undefined): void {
    const isListed =
      'members' in event && event.members.some(({ user }) => sameUri(user, this.user))
    if (entry) {
      const isTheirs = (id: string | undefined): boolean =>
        sameUri(id ?? '', this.user) || this.groups.has(id ?? '')
      const isNamed =
        (event.type === 'RegroupRequested' &&
          [event.requester, ...(event.request.users ?? event.groups)].some(isTheirs)) ||
        (event.type === 'RegroupAmended' && [event.terms.owner, ...event.added].some(isTheirs))
      if (isNamed || isListed || sameUri(envelope.by, this.user)) this.involved.add(entry)
      if (entry.endedAt) this.live.delete(entry)
      else this.live.add(entry)
    } else if (isListed && event.type !== 'PartnerMembersListed') {
      this.groups.add(event.group)
      for (const one of this.live) if (one.groups.includes(event.group)) this.involved.add(one)
    } else if (event.type === 'MembersRemoved' && includesUri(event.users, this.user)) {
      this.groups.delete(event.group)
    }
  }
}
