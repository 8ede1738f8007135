import { table } from '../core.js'
import type { GroupStatus } from '../events/groups.js'
import type { EventOf } from '../events/types.js'

export interface Status {
  readonly status: GroupStatus
  readonly by: string
  readonly at: string
  /** Those who have declared this status, and not taken it back. */
  readonly declarers: readonly string[]
  /** Under an emergency: those whose imminent peril resumes when it is cleared. */
  readonly inPeril: readonly string[]
}

export type Declaration = EventOf<'EmergencyPassed'>['declarations'][number]

/** The events that change a group's status, or who has declared it. */
const declaring = [
  'GroupStatusSet',
  'StatusSeconded',
  'StatusWithdrawn',
  'EmergencyPassed',
] as const

/** For ordinary and temporary groups alike. A group without a row is normal. */
export const statuses = table({
  name: 'statuses',
  on: [...declaring, 'GroupDeleted', 'RegroupTornDown'],
  keys: (event) => [event.type === 'RegroupTornDown' ? event.temporaryGroup : event.group],
  evolve(row: Status | undefined, event, { by, at }): Status | undefined {
    if (event.type === 'GroupStatusSet') return changed(row, event.status, by, at)
    if (event.type === 'EmergencyPassed') return joined(row, event.declarations, at)
    if (!row || event.type === 'GroupDeleted' || event.type === 'RegroupTornDown') return undefined
    const declarers = row.declarers.filter((user) => user !== by)
    const inPeril = row.inPeril.filter((user) => user !== by)
    if (event.type === 'StatusSeconded')
      (event.status === row.status ? declarers : inPeril).push(by)
    return { ...row, declarers, inPeril }
  },
})

function changed(row: Status | undefined, status: GroupStatus, by: string, at: string): Status {
  const escalates = row?.status === 'imminent-peril' && status === 'emergency'
  const inPeril = escalates ? row.declarers.filter((user) => user !== by) : []
  const resumes = status === 'imminent-peril' && row !== undefined && row.inPeril.length > 0
  return { status, by, at, declarers: resumes ? row.inPeril : [by], inPeril }
}

function joined(row: Status | undefined, passed: readonly Declaration[], at: string): Status {
  const all = [...declarationsIn(row), ...passed]
  const status = gravest(all.map((one) => one.status))
  const declarers = [...new Set(all.filter((one) => one.status === status).map(({ user }) => user))]
  const inPeril = [...new Set(all.map(({ user }) => user))].filter(
    (user) => !declarers.includes(user),
  )
  const set = row?.status === status ? row : { by: declarers[0] ?? '', at }
  return { status, by: set.by, at: set.at, declarers, inPeril }
}

export function declarationsIn(row: Status | undefined): readonly Declaration[] {
  if (!row || row.status === 'normal') return []
  return [
    ...row.declarers.map((user) => ({ user, status: row.status })),
    ...row.inPeril.map((user) => ({ user, status: 'imminent-peril' as const })),
  ]
}

export function gravest(all: readonly (GroupStatus | undefined)[]): GroupStatus {
  if (all.includes('emergency')) return 'emergency'
  return all.includes('imminent-peril') ? 'imminent-peril' : 'normal'
}
