// Follows who can hear through which group, at the cost of what each event touches.
import { sameUri } from '../domain/codec/same-uri.js'
import type { State } from '../domain/core.js'
import type { Recorded } from '../domain/events/envelope.js'
import type { Event } from '../domain/events/types.js'
import { groups, memberIds, memberships, regroups } from '../domain/tables/index.js'
import { groupIds } from '../projections/views/listings.js'
import { standingOf } from './at/reach.js'
import { membershipsTouchedBy } from './explain/records.js'

export interface Standing {
  readonly group: string
  readonly user: string
  readonly standing: ReturnType<typeof standingOf>
}

type Pair = readonly [group: string, user: string]

export class Standings {
  /** The rules of who hears what changed with the format. */
  private format = 0

  /** With `only`, it follows one user. */
  constructor(
    private readonly state: State,
    private readonly only?: string,
  ) {}

  /** Those that the event may have changed. The state must have the event already. */
  take({ event, envelope }: Recorded): Standing[] {
    if (envelope.version !== this.format) return this.all(envelope.version)
    return 'messageId' in event ? [] : this.read(this.touchedBy(event))
  }

  all(format: number): Standing[] {
    this.format = format
    return this.read(everyGroup(this.state).flatMap((group) => this.ofGroup(group)))
  }

  private read(pairs: readonly Pair[]): Standing[] {
    const { state, format, only } = this
    return pairs
      .filter(([, user]) => !only || sameUri(user, only))
      .map(([group, user]) => ({ group, user, standing: standingOf(state, group, user, format) }))
  }

  private touchedBy(event: Event): readonly Pair[] {
    let touched = membershipsTouchedBy(event)
    switch (event.type) {
      case 'ProfileStored':
      case 'ProfileDeleted':
      case 'UserBarred':
      case 'UserUnbarred':
        return this.ofUser(event.user)
      case 'RegroupActivated':
        return this.ofGroup(event.temporaryGroup)
      case 'GroupCreated':
      case 'GroupPolicySet':
      case 'GroupConfigurationStored':
        touched = this.ofGroup(event.group)
    }
    // A right in a user regroup comes from the user's own groups.
    const named = touched
      .flatMap(([, user]) => this.ofUser(user))
      .filter(([group]) => !this.state.get(groups, group))
    return [...touched, ...named]
  }

  private ofUser(user: string): Pair[] {
    return Array.from(this.state.under(memberships, user), (group) => [group, user])
  }

  private ofGroup(group: string): Pair[] {
    return memberIds(this.state, group).map((user) => [group, user])
  }
}

export function everyGroup(state: State): string[] {
  const temporary = Array.from(state.under(regroups, ''), (one) => one.temporaryGroup)
  return [...groupIds(state), ...temporary]
}
