import type { Member } from '../configuration/policy.js'
import { produce, table } from '../core.js'
import type { Policy } from '../events/groups.js'
import type { EventOf } from '../events/types.js'

const on = ['MembersStaged', 'GroupCreated', 'MembersUpdated', 'MembersRemoved'] as const

function usersOf(event: EventOf<(typeof on)[number]>): readonly string[] {
  return event.type === 'MembersRemoved' ? event.users : event.members.map(({ user }) => user)
}

/** Keyed by group and user. */
export const members = table({
  name: 'members',
  on,
  keys: (event) => usersOf(event).map((user) => [event.group, user]),
  evolve: (_: Member | undefined, event, _stamp, index): Member | undefined =>
    event.type === 'MembersRemoved' ? undefined : event.members[index],
})

/** Keyed by user and group. The row is the group's ID. */
export const memberships = table({
  name: 'memberships',
  on,
  keys: (event) => usersOf(event).map((user) => [user, event.group]),
  evolve: (_: string | undefined, event): string | undefined =>
    event.type === 'MembersRemoved' ? undefined : event.group,
})

export interface Affiliation {
  readonly user: string
  readonly contacts: readonly string[]
}

/** Stands for an affiliation that named no contact. */
export const noContact = ''
const onlyNoContact = [noContact]

/** Keyed by group and user. A user is affiliated while any of their contacts is. */
export const affiliations = table({
  name: 'affiliations',
  on: [
    'Affiliated',
    'Deaffiliated',
    'MembersRemoved',
    'ImplicitlyAffiliated',
    'ImplicitlyDeaffiliated',
  ],
  keys: (event) =>
    'users' in event ? event.users.map((user) => [event.group, user]) : [[event.group, event.user]],
  evolve(row: Affiliation | undefined, event, _stamp, index): Affiliation | undefined {
    switch (event.type) {
      case 'Affiliated': {
        const { user, contact } = event
        if (!row) return { user, contacts: contact === undefined ? onlyNoContact : [contact] }
        return produce(row, (draft) => void draft.contacts.push(contact ?? noContact))
      }
      case 'ImplicitlyAffiliated':
        return row ?? { user: event.users[index] as string, contacts: onlyNoContact }
      case 'Deaffiliated': {
        if (!row || event.contact === undefined) return undefined
        const contacts = row.contacts.filter((contact) => contact !== event.contact)
        return contacts.length > 0 ? { user: row.user, contacts } : undefined
      }
      case 'MembersRemoved':
      case 'ImplicitlyDeaffiliated':
        return undefined
    }
  },
})

/** The users who are shut out, whatever the groups say. */
export const barred = table({
  name: 'barred',
  on: ['UserBarred', 'UserUnbarred'],
  keys: (event) => [event.user],
  evolve: (_: true | undefined, event): true | undefined =>
    event.type === 'UserBarred' || undefined,
})

/** Keyed by user and group. The row is the ID of a group whose policy lists the user as a dispatcher. */
export const dispatched = table({
  name: 'dispatched',
  on: ['GroupCreated', 'GroupPolicySet', 'GroupDeleted'],
  keys: (event) =>
    dispatchersIn(event)
      .flat()
      .map((user) => [user, event.group]),
  evolve: (_: string | undefined, event, _stamp, index): string | undefined =>
    index < dispatchersIn(event)[0].length ? undefined : event.group,
})

function dispatchersIn(event: {
  type: string
  formerDispatchers?: readonly string[]
  policy?: Policy
}): [former: readonly string[], present: readonly string[]] {
  return [event.formerDispatchers ?? [], event.policy?.dispatchers ?? []]
}
