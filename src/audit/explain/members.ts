import { kinds } from '../../domain/kinds.js'
import type { Delivery } from '../notifies.js'
import type { RecordedMember, RegroupRecord } from './records.js'

/** Whether one member learnt of a regroup. */
export interface ExplainedMember {
  readonly user: string
  readonly name?: string
  /** Their groups among the constituents. */
  readonly groups: readonly string[]
  /**
   * `never-reached`: a notify was due, and the log records no delivery. None was due to a member who
   * was `not-affiliated` throughout, or in a `broadcast`. It is `unknown` without their system's log.
   */
  readonly notify:
    Delivery['outcome'] | 'never-reached' | 'not-affiliated' | 'broadcast' | 'unknown'
  /** When a delivery was recorded, and where. */
  readonly at?: string
  readonly system?: string
  readonly revision?: number
  /** If they were told of the end. */
  readonly teardown?: Delivery['outcome']
}

/** Those who need attention come first. */
const notifyOrder: readonly ExplainedMember['notify'][] = [
  'never-reached',
  'unknown',
  'sent',
  'acknowledged',
  'broadcast',
  'not-affiliated',
]

/** `listed` are the groups of which only a partner's list is known. */
export function membersIn(
  sides: readonly RegroupRecord[],
  listed: readonly { group: string }[],
): ExplainedMember[] {
  const own = sides.flatMap((side) =>
    Array.from(side.members, ([user, known]) => explained(user, known, side)),
  )
  const theirs = new Map<string, ExplainedMember>()
  for (const { group } of listed) {
    for (const { user } of sides.flatMap(({ lists }) => lists.get(group) ?? [])) {
      const groups = [...(theirs.get(user)?.groups ?? []), group]
      theirs.set(user, { user, groups, notify: 'unknown' })
    }
  }
  const rank = ({ notify }: ExplainedMember): number => notifyOrder.indexOf(notify)
  return [...own, ...theirs.values()].sort((a, b) => rank(a) - rank(b))
}

function explained(user: string, known: RecordedMember, record: RegroupRecord): ExplainedMember {
  const { kind, system } = record.regroup
  const { name, groups, wasAffiliated } = known
  const teardown = record.teardownNotifies.get(user)?.outcome
  const about = { user, name, groups, system, teardown }
  const delivery = record.notifies.get(user)
  if (delivery) {
    return { ...about, notify: delivery.outcome, at: delivery.at, revision: delivery.revision }
  }
  const { madeOf, tellsMembers } = kinds[kind]
  if (!wasAffiliated && madeOf === 'groups') return { ...about, notify: 'not-affiliated' }
  return { ...about, notify: tellsMembers ? 'never-reached' : 'broadcast' }
}
