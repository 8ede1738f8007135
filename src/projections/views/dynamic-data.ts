import type { State } from '../../domain/core.js'
import type { GroupStatus } from '../../domain/events/groups.js'
import type { Medium } from '../../domain/events/management.js'
import { rulesOf } from '../../domain/kinds.js'
import {
  type TalkGroup,
  affiliations,
  callsAround,
  descriptions,
  isUsable,
  memberIds,
  members,
  noContact,
  noDescription,
  regroupHolding,
  regroupStatus,
  statusOf,
  statuses,
  talkGroup,
} from '../../domain/tables/index.js'

/** What is going on in a group (TS 23.280 table 10.1.5.5-1). It is for the host. */
export interface DynamicData {
  readonly group: string
  readonly status: GroupStatus
  /** Absent if nobody has set the status, or it was set in another system. */
  readonly statusSet?: { readonly by: string; readonly at: string }
  /** Every member held here. A contact is listed if the affiliation named one. */
  readonly affiliations: readonly {
    readonly user: string
    readonly affiliated: boolean
    readonly contacts: readonly string[]
  }[]
  readonly aliases: readonly {
    readonly uri: string
    readonly kind: 'alias' | 'regroup' | 'broadcast' | 'constituent'
  }[]
  readonly media: readonly Medium[]
  /** Whether it has a call of any service; for a constituent, on its temporary group too. */
  readonly callOngoing: boolean
}

export function dynamicData(
  state: State,
  group: string,
  only?: readonly string[],
): DynamicData | undefined {
  const target = talkGroup(state, group)
  if (!target) return undefined
  const holder = regroupHolding(state, group)
  const around = isUsable(holder) ? holder : undefined
  const { aliases, media } = state.get(descriptions, group) ?? noDescription
  const kind = rulesOf(around).oneWay ? 'broadcast' : 'regroup'
  return {
    group,
    ...statusIn(target, state),
    affiliations: affiliationsIn(target, only, state),
    aliases: [
      ...aliases.map((uri) => ({ uri, kind: 'alias' as const })),
      ...(around ? [{ uri: around.temporaryGroup, kind } as const] : []),
      ...(target.regroup?.groups ?? []).map((uri) => ({ uri, kind: 'constituent' as const })),
    ],
    media,
    callOngoing: callsAround(state, group).some(({ commencement }) => commencement),
  }
}

function statusIn(
  { group, regroup }: TalkGroup,
  state: State,
): Pick<DynamicData, 'status' | 'statusSet'> {
  const status = regroup ? regroupStatus(state, regroup) : statusOf(state, group)
  const last = [group, ...(regroup?.localGroups ?? [])]
    .flatMap((id) => state.get(statuses, id) ?? [])
    .filter((row) => row.status === status)
    .sort((a, b) => b.at.localeCompare(a.at))[0]
  return { status, statusSet: last && { by: last.by, at: last.at } }
}

function affiliationsIn(
  { memberGroups }: TalkGroup,
  only: readonly string[] | undefined,
  state: State,
): DynamicData['affiliations'] {
  const users = new Set(
    only?.filter((user) => memberGroups.some((id) => state.get(members, [id, user]))) ??
      memberGroups.flatMap((group) => memberIds(state, group)),
  )
  return Array.from(users, (user) => {
    const all = memberGroups.flatMap((id) => state.get(affiliations, [id, user])?.contacts ?? [])
    const contacts = [...new Set(all)].filter((contact) => contact !== noContact)
    return { user, affiliated: all.length > 0, contacts }
  })
}
