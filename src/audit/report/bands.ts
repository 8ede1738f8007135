// A regroup as the page's script needs it, to draw it and to tell who was in it when.
import { levelsOf } from '../../domain/configuration/configuration.js'
import { kinds } from '../../domain/kinds.js'
import type { HistoryEntry } from '../../projections/history/entry.js'
import { titleOf } from '../../projections/history/titles.js'
import { type Explanation, lostIn, namesIn } from '../explain/explanation.js'
import type { RegroupRecord } from '../explain/records.js'
import { flagWords } from '../explain/wording.js'
import type { Delivery } from '../notifies.js'
import { linesByService } from '../wording.js'
import type { Band, LogSpan, Side } from './data.js'
import type { Directory } from './directory.js'

export function bandOf(
  one: Explanation,
  number: number,
  records: readonly RegroupRecord[],
  logs: readonly LogSpan[],
  directory: Directory,
): Band {
  const { temporaryGroup, regroupId } = one
  const groups = one.constituents.map(({ group, name }) => ({ group, name }))
  for (const group of [temporaryGroup, ...groups.map((it) => it.group)])
    directory.numberOfGroup(group)
  return {
    number,
    regroupId,
    name: nameOf(one),
    tellsMembers: kinds[one.kind].tellsMembers,
    isBroadcast: kinds[one.kind].oneWay,
    temporaryGroup,
    refusal: one.refusal?.code,
    groups,
    sides: records.map((record) => sideOf(record, namesIn(one.constituents), logs, directory)),
  }
}

export function nameOf({ title, name, temporaryGroup }: Explanation): string {
  return title ?? name ?? temporaryGroup
}

function sideOf(
  { regroup, stages, notifies, outdated }: RegroupRecord,
  names: Map<string, string>,
  logs: readonly LogSpan[],
  directory: Directory,
): Side {
  const { system } = regroup
  const ofUsers = kinds[regroup.kind].madeOf === 'users'
  const isCut = regroup.unknownFrom === undefined ? undefined : true
  const ended = isCut ? logs.find((log) => log.system === system)?.end : msOf(regroup.endedAt)
  const told = (user: string, one: Delivery, until?: string): Side['notified'][number] => {
    const sent = [directory.numberOf(user), Date.parse(one.sentAt)] as const
    const acknowledged = one.outcome === 'sent' ? null : Date.parse(one.at)
    if (until) return [...sent, acknowledged, Date.parse(until)]
    return acknowledged === null ? sent : [...sent, acknowledged]
  }
  return {
    system,
    isPrimary: !regroup.primary,
    requested: Date.parse(regroup.requestedAt),
    activated: msOf(regroup.activatedAt),
    ended,
    isCut,
    isCarriedOver: isCarriedOver(regroup) || undefined,
    stages: stages.map((stage, place) => ({
      from: Date.parse(stage.at),
      to: msOf(stages[place + 1]?.at) ?? ended,
      name: stage.isNamed ? stage.configuration.name : titleOf(stage.groups, names),
      levels: linesByService(levelsOf(stage.configuration)),
      groups: (ofUsers ? [regroup.temporaryGroup] : stage.groups).map((group) => ({
        group,
        isHeld: ofUsers || stage.localGroups.includes(group),
        lost: lostIn(stage, group).map(flagWords),
      })),
    })),
    notified: [
      ...outdated.map((one) => told(one.user, one, one.until)),
      ...Array.from(notifies, ([user, one]) => told(user, one)),
    ],
  }
}

/** Its formation is archived, so `activatedAt` is only where the rest of the log begins. */
export function isCarriedOver({ archivedUpTo, activatedAt, steps }: HistoryEntry): boolean {
  const isActivatedHere = steps.some(({ type }) => type === 'RegroupActivated')
  return archivedUpTo !== undefined && activatedAt !== undefined && !isActivatedHere
}

export function msOf(time: string | undefined): number | undefined {
  return time === undefined ? undefined : Date.parse(time)
}
