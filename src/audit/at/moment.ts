import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import type { Member } from '../../domain/configuration/policy.js'
import type { GroupView } from '../../projections/views/groups.js'
import type { RegroupView } from '../../projections/views/regroups.js'
import type { CallView } from '../../projections/views/route.js'
import type { Subjects } from '../logs.js'
import type { Audience, AudiencePart } from './audiences.js'
import type { Basis } from './log-index.js'

/** How things stood. */
export interface Moment {
  /** In UTC. For a revision, the time of its event. */
  readonly time: string
  /** Who could hear whom, with the systems' sides of each regroup joined. */
  readonly audiences: readonly Audience[]
  readonly systems: readonly SystemState[]
}

/** What one system's own queries gave at that moment. */
export interface SystemState {
  readonly system: string
  /** The last event that counts, or -1. */
  readonly revision: number
  /** The time of that event. */
  readonly at?: string
  /** The log has nothing later. If it is a copy, the system itself may have had. */
  readonly isEndOfLog: boolean
  /** Ordinary groups, and the temporary ones that were usable. */
  readonly groups: readonly GroupState[]
  readonly regroups: readonly RegroupView[]
  /** Absent if every event up to `revision` was checked and replayed for this answer. */
  readonly basis?: Basis
}

/** A group with its own members. Of temporary groups, only a user regroup has any. */
export interface GroupState extends GroupView {
  readonly members: readonly (Member & {
    readonly affiliated: boolean
    readonly barred?: true
    /** Those that the affiliations named. */
    readonly contacts?: readonly string[]
  })[]
  /** What `call(group)` gave, and the calls of all services. */
  readonly call?: CallView
  readonly calls?: readonly CallView[]
}

/** The audiences that a group or a user was in or shut out of, whole, and the groups and regroups behind them. */
export function narrowed(moment: Moment, { group, user }: Subjects): Moment {
  if (!group && !user) return moment
  const hasUser = (people: readonly { user: string }[] = []): boolean =>
    people.some((one) => sameUri(one.user, user ?? ''))
  // Someone whom no log knows may have been among a partner's unknown members.
  const isStranger = !moment.systems.some(({ groups }) => groups.some((it) => hasUser(it.members)))
  const mayHaveUser = ({ listeners, excluded }: AudiencePart): boolean =>
    listeners ? hasUser(listeners) || hasUser(excluded) : isStranger
  const audiences = moment.audiences
    .filter((audience) => !group || includesUri(groupsIn(audience), group))
    .filter(({ parts }) => !user || parts.some(mayHaveUser))
  const inAudience = new Set(audiences.flatMap(groupsIn))
  const systems = moment.systems.map((system) => {
    const groups = system.groups.filter(
      (one) =>
        inAudience.has(one.group) || (group ? sameUri(one.group, group) : hasUser(one.members)),
    )
    const ids = new Set(groups.map((one) => one.group))
    const regroups = system.regroups.filter((one) =>
      [one.temporaryGroup, ...one.groups].some((id) => ids.has(id) || sameUri(id, group ?? '')),
    )
    return { ...system, groups, regroups }
  })
  return { ...moment, audiences, systems }
}

function groupsIn({ group, parts }: Audience): string[] {
  return [group, ...parts.map((part) => part.group)]
}
