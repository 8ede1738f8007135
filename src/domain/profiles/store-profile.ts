// Provisioning and updating user profiles: TS 23.280 10.1.4.1 and 10.1.4.4.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { copy, same } from '../codec/json.js'
import type { CommandOf } from '../commands/types.js'
import { type Profile, isEnabled } from '../configuration/profile.js'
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
import { mustBeAdministrator } from '../groups/checks.js'
import { isProvider, provisions, userProfiles } from '../tables/index.js'

type StoreProfile = CommandOf<'StoreProfile'>

interface Facts {
  readonly command: StoreProfile
  readonly user: string
  readonly before: Profile | undefined
  readonly after: Profile
  readonly context: Context
}

/** Each part that the command has replaces that part of the profile. The others stay. */
export const storeProfile: Decide<StoreProfile> = (command, state, context) => {
  const { type, id, incident, reason, by, user = by, ...parts } = command
  const before = profileOf(state, user, command.index)
  const after = { ...before, ...copy(parts) }
  return pipe(
    checkInOrder(profileChecks, { command, user, before, after, context }),
    E.map(() => (same(before, after) ? [] : [{ type: 'ProfileStored', user, profile: after }])),
  )
}

export const deleteProfile: Decide<CommandOf<'DeleteProfile'>> = (command, state, context) => {
  const { user, index } = command
  const unauthorised = mustBeAdministrator(command, 'delete a profile', context)
  if (unauthorised) return E.left(unauthorised)
  const profile = profileOf(state, user, index)
  if (!profile) return E.left(unknownProfile(user, index))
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
    refuses: ({ command, user, before, after }) => {
      const allowsRegroup = (profile?: Profile): boolean => !!profile?.organisation?.allowRegroup
      const grants =
        (allowsRegroup(after) && !allowsRegroup(before)) ||
        (before !== undefined && isEnabled(after) && !isEnabled(before))
      if (command.by !== user || !grants) return undefined
      return refuse('not-authorised', 'Nobody may grant themselves a right.', { field: 'user' })
    },
  },
]
