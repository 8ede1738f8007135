// Provisioning and updating user profiles: TS 23.280 10.1.4.1 and 10.1.4.4.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { copy, same, sizeOf } from '../codec/json.js'
import { without } from '../codec/pages.js'
import type { CommandOf } from '../commands/types.js'
import { maxConfigurationSize } from '../configuration/configuration.js'
import { type Profile, type Right, isEnabled, whenUnstated } from '../configuration/profile.js'
import {
  type Check,
  type Context,
  type Decide,
  type State,
  checkInOrder,
  isAdministrator,
  refuse,
} from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { Event } from '../events/types.js'
import { mustBeAdministrator } from '../groups/checks.js'
import { isProvider, noProfiles, provisions, userProfiles } from '../tables/index.js'
import { affiliateImplicitly, implicitGroupsOf } from './implicit-affiliations.js'

type StoreProfile = CommandOf<'StoreProfile'>

interface Facts {
  readonly command: StoreProfile
  readonly user: string
  readonly before: Profile | undefined
  readonly after: Profile
  readonly state: State
  readonly context: Context
}

/** Each part that the command has replaces that part of the profile. The others stay. */
export const storeProfile: Decide<StoreProfile> = (command, state, context) => {
  const { type, id, incident, reason, expectedRevision, by, user = by, ...parts } = command
  const before = profileOf(state, user, command.index)
  const after = { ...before, ...copy(parts) }
  return pipe(
    checkInOrder(profileChecks, { command, user, before, after, state, context }),
    E.map((facts) => (same(before, after) ? [] : storing(facts))),
  )
}

/** One profile is the pre-selected one. Clients that have this one active join the groups it gains. */
function storing({ user, before, after, state }: Facts): readonly Event[] {
  const { profiles, selections } = state.get(userProfiles, user) ?? noProfiles
  const displaced = profiles.flatMap((other): Profile[] => {
    const { preselected, ...organisation } = other.organisation ?? {}
    const givesWay = preselected && after.organisation?.preselected && other.index !== after.index
    return givesWay ? [{ ...other, organisation }] : []
  })
  const clients = selections.filter((one) => one.index === after.index).map((one) => one.client)
  const gained = without(implicitGroupsOf(after), implicitGroupsOf(before))
  return [
    ...[...displaced, after].map((profile): Event => ({ type: 'ProfileStored', user, profile })),
    ...affiliateImplicitly(user, clients, gained, state),
  ]
}

export const deleteProfile: Decide<CommandOf<'DeleteProfile'>> = (command, state, context) => {
  const { user, index } = command
  const unauthorised = mustBeAdministrator(command, 'delete a profile', context)
  if (unauthorised) return E.left(unauthorised)
  const profile = profileOf(state, user, index)
  if (!profile) return E.left(unknownProfile(user, index))
  const changed = mustBeUnchanged(user, command.expectedRevision, state)
  if (changed) return E.left(changed)
  if (!profile.provider?.suspended) return E.right([{ type: 'ProfileDeleted', user, index }])
  const message = 'The provider has suspended this profile, and deleting it would lift that.'
  return E.left(refuse('not-authorised', message, { field: 'index' }))
}

export function profileOf(state: State, user: string, index: number): Profile | undefined {
  return state.get(userProfiles, user)?.profiles.find((profile) => profile.index === index)
}

export function unknownProfile(user: string, index: number): Refusal {
  return refuse('unknown-profile', `${user} has no profile ${index}.`, { field: 'index' })
}

function mustBeUnchanged(
  user: string,
  expected: number | undefined,
  state: State,
): Refusal | undefined {
  const { revision } = state.get(userProfiles, user) ?? noProfiles
  if (revision <= (expected ?? revision)) return undefined
  const message = `The profiles of ${user} have changed since revision ${expected}.`
  return refuse('version-conflict', message, { field: 'expectedRevision' })
}

/** How much of a right a profile gives, as a number to compare. */
function extentOf(profile: Profile | undefined, right: Right): number {
  const stated = profile?.organisation?.[right]
  return stated === undefined ? { none: 0, some: 0.5, all: 1 }[whenUnstated[right]] : Number(stated)
}

export const profileChecks: readonly Check<Facts>[] = [
  {
    name: "The sender has a part in the user's profiles",
    codes: ['not-authorised'],
    refuses: ({ command: { by }, user, context }) =>
      by === user || provisions(by, context)
        ? undefined
        : refuse('not-authorised', `${by} has no part in the profiles of ${user}.`, {
            field: 'user',
          }),
  },
  {
    name: 'Each part is set by its own party',
    clause: 'TS 23.280 10.1.4.1',
    codes: ['not-authorised'],
    refuses: ({ command, user, context }) => {
      const { by } = command
      const parties = [
        ['name', 'an administrator', isAdministrator(by, context)],
        ['organisation', 'an administrator', isAdministrator(by, context)],
        ['provider', 'the service provider', isProvider(by, context)],
        ['personal', 'the user', by === user],
      ] as const
      const [field, party] = parties.find(([part, , may]) => command[part] && !may) ?? []
      return field && refuse('not-authorised', `Only ${party} may set ${field}.`, { field })
    },
  },
  {
    name: 'The profile exists, or is being provisioned',
    codes: ['unknown-profile'],
    refuses: ({ command: { by, index }, user, before, context }) =>
      before || provisions(by, context) ? undefined : unknownProfile(user, index),
  },
  {
    // It holds for administrators too: a right in a profile would outlast their office.
    name: 'It grants its sender nothing',
    codes: ['not-authorised'],
    refuses: ({ command, user, before, after, state }) => {
      // A new profile that is silent on a right would be a way round another's denial.
      const former = before
        ? [before]
        : [undefined, ...(state.get(userProfiles, user)?.profiles ?? [])]
      const grows = (right: Right): boolean =>
        former.some((one) => extentOf(after, right) > extentOf(one, right))
      const grants =
        (Object.keys(whenUnstated) as Right[]).some(grows) ||
        (before !== undefined && isEnabled(after) && !isEnabled(before))
      if (command.by !== user || !grants) return undefined
      return refuse('not-authorised', 'Nobody may grant themselves a right.', { field: 'user' })
    },
  },
  {
    name: 'It is not too large',
    codes: ['invalid-configuration'],
    refuses: ({ command }) => {
      if (sizeOf(command.organisation?.extensions ?? []) <= maxConfigurationSize) return undefined
      const field = 'organisation.extensions'
      const message = `${field} is longer than ${maxConfigurationSize} characters of JSON.`
      return refuse('invalid-configuration', message, { field })
    },
  },
  {
    name: "The user's profiles are as the sender last read them",
    codes: ['version-conflict'],
    refuses: ({ command, user, state }) => mustBeUnchanged(user, command.expectedRevision, state),
  },
]
