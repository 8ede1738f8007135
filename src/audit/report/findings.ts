// What an inquiry will ask about first, in the order in which it happened.
import type { Warning } from '../../domain/configuration/warning.js'
import { kinds } from '../../domain/kinds.js'
import { counted, jumpInWords, listInWords } from '../../projections/history/words.js'
import { type Explanation, namesIn, wasUsable } from '../explain/explanation.js'
import { causeOf, flagWords, ruleWords, sourceOf } from '../explain/wording.js'
import { changesOf, named } from '../wording.js'
import { emergencies, localCalls } from './alarms.js'
import { isCarriedOver } from './bands.js'
import type { LogSpan, ReportData } from './data.js'
import { type Finding, beganEarlier } from './finding.js'
import type { Gathered, Notice } from './gather.js'
import { type Content, type Markup, badge, html, table } from './markup.js'
import type { Voice } from './voice.js'

export function findings({ explanations, data, notices }: Gathered, voice: Voice): Markup {
  const all = [
    ...explanations.flatMap((one, index) => ofRegroup(one, index + 1, voice)),
    ...notices.map((notice) => ofNotice(notice, data, voice)),
    ...data.tracks.flatMap((track) => emergencies(track, data, voice)),
    ...data.tracks.flatMap((track) => localCalls(track, data, voice)),
  ]
  const none = voice.none('no emergency, lowered protection, missed notify or refusal')
  const archives = voice.archived
    .filter(({ archivedUntil = 0 }) => archivedUntil >= data.from)
    .map((log) => ({
      time: data.from,
      label: badge('plain', 'Archived'),
      text: `${voice.archiveOf(log)} What it holds is unknown here.`,
    }))
  const rows = [...archives, ...all, ...voice.damaged.flatMap((log) => ofDamage(log, data, voice))]
    .sort((a, b) => a.time - b.time)
    .map(({ time, label, text, regroup, groups = [], users = [] }: Finding): Content[] => [
      html`<a class="time" href="#timeline" data-at="${time}" data-band="${regroup}"
        >${voice.ms(time)}</a
      >`,
      label,
      html`<span data-about="${voice.about(groups, true)} ${voice.about(users, false)}"
        >${text}</span
      >`,
      regroup && html`<a href="#R${regroup}">R${regroup}</a>`,
    ])
  return html`${all.length === 0 && html`<p>${none}</p>`}
  ${rows.length > 0 && table(['Time', 'Finding', 'What the log shows', 'Regroup'], rows)}`
}

function ofDamage(log: LogSpan, { from, to, logs }: ReportData, voice: Voice): Finding[] {
  if (log.end > to || logs.every(({ end }) => !end)) return []
  const text = `${voice.damageIn(log)} All that happened there from then on is unknown.`
  return [{ time: Math.max(from, log.end), label: badge('bad', 'Damage'), text }]
}

function ofRegroup(one: Explanation, regroup: number, voice: Voice): Finding[] {
  const { named: who } = voice.directory
  const time = Date.parse(one.activatedAt ?? one.requestedAt)
  const asker = one.requester ? who(one.requester) : `a user of ${one.primary}`
  const names = namesIn(one.constituents)
  const inNames = (groups: readonly string[]): string =>
    listInWords(groups.map((group) => names.get(group) ?? group))
  const everyone = { groups: [...names.keys()], users: one.request.users }
  const found: Finding[] = []
  const since = isCarriedOver(one) ? beganEarlier : ''
  const add = (label: Markup, text: string, rest: Partial<Finding> = everyone): unknown =>
    found.push({ time, label, text: rest.time ? text : text + since, regroup, ...rest })

  if (one.differences.length > 0) {
    const fields = one.differences.map(({ field }) => field)
    add(badge('bad', 'Record differs'), `A second merge disagrees on ${listInWords(fields)}.`)
  }
  if (one.refusal) {
    const text = `${one.refusal.message} The request came from ${asker}.`
    if (one.steps.some(({ type }) => type === 'PlanFailed'))
      add(badge('bad', 'Plan failed'), `The plan "${one.request.plan}" failed at its time. ${text}`)
    else add(badge('plain', 'Refused'), text)
  } else if (one.request.force) add(forced, `It was asked for with force, by ${asker}.`)
  if (kinds[one.kind].oneWay && wasUsable(one)) {
    const to = inNames(everyone.groups)
    add(broadcast, `A one-way broadcast by ${asker} to ${to}, who could only listen to it.`)
  }
  for (const amendment of one.amendments ?? []) {
    const { by, force, warnings, added, removed } = amendment
    const time = Date.parse(amendment.at)
    const moved = { [one.request.users ? 'users' : 'groups']: [...added, ...removed] }
    const text = `By ${who(by)}: ${changesOf(amendment, names)}.`
    add(force ? forced : badge('plain', 'Amended'), text, { time, ...moved })
    for (const flag of new Set(warnings.flatMap(({ lost = [] }) => lost))) {
      const groups = warnings.flatMap(({ lost, group }) => (lost?.includes(flag) && group) || [])
      const text = `${inNames(groups)} lost ${flagWords(flag)} in an amendment by ${who(by)}.`
      add(lowered, text, { time, groups })
    }
  }
  const flags = wasUsable(one) ? one.constituents.flatMap(({ lost = [] }) => lost) : []
  for (const flag of new Set(flags)) {
    const groups = one.constituents
      .filter(({ lost, lostByAmendment }) => lost?.includes(flag) && !lostByAmendment?.[flag])
      .map(({ group }) => group)
    const text = `${inNames(groups)} lost ${flagWords(flag)}${since ? '' : ` at the request of ${asker}`}.`
    if (groups.length > 0) add(lowered, text + why(flag, one), { groups })
  }
  for (const { message } of lostByUsers(one))
    add(lowered, `In a user regroup that ${asker} asked for, ${message}`)

  const notify = `${one.amendments ? 'last ' : ''}regroup notify`
  const { missed, unknown } = unreached(one, voice)
  const among = (members: Explanation['members']): [string, Partial<Finding>] => [
    `${counted(members.length, 'member')}: ${listInWords(members.map(({ user, name }) => named(user, name)))}.`,
    { users: members.map(({ user }) => user) },
  ]
  if (missed.length > 0) {
    const [list, about] = among(missed)
    const isOver = missed.every(({ system }) => lastSideIn(one, system)?.endedAt)
    const reached = isOver ? 'never reached' : 'had, at the end of the log, not reached'
    add(badge('bad', 'Not reached'), `The ${notify} ${reached} ${list}`, about)
  }
  if (unknown.length > 0) {
    const [list, about] = among(unknown)
    const text = `Their log is damaged, so it is unknown whether the ${notify} reached ${list}`
    add(badge('warn', 'Unknown'), text, about)
  }
  return found
}

function lastSideIn(
  one: Explanation,
  system?: string,
): Explanation['otherSides'][number] | undefined {
  return [one, ...one.otherSides].findLast((side) => side.system === system)
}

/** A user regroup has no constituents: what is lost is lost by its users' own groups. */
export function lostByUsers(one: Explanation): readonly Warning[] {
  return one.request.users && wasUsable(one) ? (one.warnings?.filter(({ lost }) => lost) ?? []) : []
}

function ofNotice({ event, envelope }: Notice, { bands }: ReportData, voice: Voice): Finding {
  const { named: who } = voice.directory
  const [time, by] = [Date.parse(envelope.at), who(envelope.by)]
  const regroup =
    'regroupId' in event
      ? bands.find(({ regroupId }) => regroupId === event.regroupId)?.number
      : undefined
  const finding = (label: Markup, text: string): Finding => ({ time, label, text, regroup })
  switch (event.type) {
    case 'UserBarred': {
      const { user, groups } = event
      const keys = groups[0] ? `, who held the keys of ${listInWords(groups.map(who))}` : ''
      return { ...finding(badge('bad', 'Barred'), `${by} barred ${who(user)}${keys}.`), groups }
    }
    case 'UserUnbarred':
      return finding(badge('plain', 'Bar lifted'), `${by} lifted the bar on ${who(event.user)}.`)
    case 'EmergencyPassed': {
      const users = event.declarations.map(({ user }) => user)
      const text = `${who(event.from)} ended, and what ${listInWords(users.map(who))} had declared on it passed to ${who(event.group)}.`
      return { ...finding(badge('emergency', 'Passed on'), text), users }
    }
    case 'ClockCorrected':
      return finding(
        badge('plain', 'Clock corrected'),
        `${by} put its clock ${jumpInWords(event.byMs)}. What a wrong clock had dated is shown at an estimated time.`,
      )
    case 'SystemRestored':
      return finding(
        badge('bad', 'Gap'),
        `${by} was restored from a backup. What happened there after ${voice.time(event.lastAt)} is lost.`,
      )
    case 'BroadcastLeft':
      return finding(
        badge('plain', 'Left broadcast'),
        `${who(event.group)} left the broadcast, to call for help.`,
      )
  }
}

function why(flag: string, one: Explanation): string {
  const cause = causeOf(flag, one)
  if (!cause) return ''
  const author = cause.setBy ?? cause.author
  const source = `${sourceOf(cause, one)}${author ? `, where ${author.by} had set it` : ''}`
  return ` The value came from ${source}. Rule: ${ruleWords[cause.rule]}.`
}

const forced = badge('warn', 'Forced')
export const lowered = badge('lowered', 'Protection lowered')
export const broadcast = badge('plain', 'Broadcast')

/** Those with no delivery on record. Past damage, there may have been one. */
export function unreached(
  one: Explanation,
  voice: Voice,
): Record<'missed' | 'unknown', Explanation['members']> {
  const all = one.members.filter(({ notify }) => notify === 'never-reached')
  return {
    missed: all.filter(({ system }) => !voice.isOpen(one, system)),
    unknown: all.filter(({ system }) => voice.isOpen(one, system)),
  }
}
