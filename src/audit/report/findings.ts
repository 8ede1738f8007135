// What an inquiry will ask about first, in the order in which it happened.
import type { Warning } from '../../domain/configuration/warning.js'
import { counted, jumpInWords, listInWords } from '../../projections/history/words.js'
import { type Explanation, namesIn, wasUsable } from '../explain/explanation.js'
import { causeOf, flagWords, ruleWords, sourceOf } from '../explain/wording.js'
import type { ShowTime } from '../time.js'
import { changesOf, named } from '../wording.js'
import type { Band, ReportData, Span, Track } from './data.js'
import type { Gathered, Notice } from './gather.js'
import { type Content, type Markup, badge, html, table } from './markup.js'

interface Finding {
  readonly at: string
  readonly label: Markup
  readonly text: string
  readonly regroup?: number
}

export function findings({ explanations, data, notices }: Gathered, showTime: ShowTime): Markup {
  const all = [
    ...explanations.flatMap((one, index) => ofRegroup(one, index + 1)),
    ...notices.map((notice) => ofNotice(notice, data, showTime)),
    ...data.tracks.flatMap((track) => emergencies(track, data, showTime)),
    ...data.tracks.flatMap((track) => localCalls(track, data, showTime)),
  ].sort((a, b) => Date.parse(a.at) - Date.parse(b.at))
  if (all.length === 0) {
    return html`<p>No emergency, lowered protection, missed notify or refusal is on record.</p>`
  }
  const rows = all.map(({ at, label, text, regroup }): Content[] => [
    html`<a class="time" href="#timeline" data-at="${Date.parse(at)}">${showTime(at)}</a>`,
    label,
    text,
    regroup && html`<a href="#R${regroup}">R${regroup}</a>`,
  ])
  return table(['Time', 'Finding', 'What the log shows', 'Regroup'], rows)
}

function ofRegroup(one: Explanation, regroup: number): Finding[] {
  const at = one.activatedAt ?? one.requestedAt
  const asker = one.requester ?? one.primary
  const found: Finding[] = []
  const add = (label: Markup, text: string): unknown => found.push({ at, label, text, regroup })

  if (one.differences.length > 0) {
    const fields = one.differences.map(({ field }) => field)
    add(badge('bad', 'Record differs'), `A second merge disagrees on ${listInWords(fields)}.`)
  }
  if (one.refusal) {
    const text = `${one.refusal.message} The request came from ${asker}.`
    if (one.steps.some(({ type }) => type === 'PlanFailed'))
      add(badge('bad', 'Plan failed'), `The plan "${one.request.plan}" failed at its time. ${text}`)
    else add(badge('plain', 'Refused'), text)
  } else if (one.request.force) add(forced, `${asker} asked for it with force.`)
  for (const amendment of one.amendments ?? []) {
    const { at, by, force, warnings } = amendment
    const names = namesIn(one.constituents)
    const text = `By ${by}: ${changesOf(amendment, names)}.`
    found.push({ at, label: force ? forced : badge('plain', 'Amended'), text, regroup })
    for (const flag of new Set(warnings.flatMap(({ lost = [] }) => lost))) {
      const losers = warnings.filter(({ lost }) => lost?.includes(flag))
      const who = listInWords(losers.map(({ group = '' }) => names.get(group) ?? group))
      const text = `${who} lost ${flagWords(flag)} in an amendment by ${by}.`
      found.push({ at, label: lowered, text, regroup })
    }
  }
  const flags = wasUsable(one) ? one.constituents.flatMap(({ lost = [] }) => lost) : []
  for (const flag of new Set(flags)) {
    const losers = one.constituents.filter(
      ({ lost, lostByAmendment }) => lost?.includes(flag) && !lostByAmendment?.[flag],
    )
    if (losers.length === 0) continue
    const who = listInWords(losers.map(({ group, name }) => name ?? group))
    add(lowered, `${who} lost ${flagWords(flag)} at the request of ${asker}.${why(flag, one)}`)
  }
  for (const { message } of lostByUsers(one))
    add(lowered, `In a user regroup that ${asker} asked for, ${message}`)
  const missed = neverReached(one).map(({ user, name }) => named(user, name))
  if (missed.length > 0) {
    const reached = one.endedAt ? 'never reached' : 'had, at the end of the log, not reached'
    const text = `The ${one.amendments ? 'last ' : ''}regroup notify ${reached} ${counted(missed.length, 'member')}`
    add(badge('bad', 'Not reached'), `${text}: ${listInWords(missed)}.`)
  }
  return found
}

/** A user regroup has no constituents: what is lost is lost by its users' own groups. */
export function lostByUsers(one: Explanation): readonly Warning[] {
  return one.request.users && wasUsable(one) ? (one.warnings?.filter(({ lost }) => lost) ?? []) : []
}

function ofNotice(
  { event, envelope: { at, by } }: Notice,
  { bands }: ReportData,
  showTime: ShowTime,
): Finding {
  const regroup =
    'regroupId' in event
      ? bands.find(({ regroupId }) => regroupId === event.regroupId)?.number
      : undefined
  const finding = (label: Markup, text: string): Finding => ({ at, label, text, regroup })
  switch (event.type) {
    case 'UserBarred': {
      const keys =
        event.groups.length > 0 ? `, who held the keys of ${listInWords(event.groups)}` : ''
      return finding(badge('bad', 'Barred'), `${by} barred ${event.user}${keys}.`)
    }
    case 'UserUnbarred':
      return finding(badge('plain', 'Bar lifted'), `${by} lifted the bar on ${event.user}.`)
    case 'EmergencyPassed': {
      const who = listInWords(event.declarations.map(({ user }) => user))
      return finding(
        badge('emergency', 'Passed on'),
        `${event.from} ended, and what ${who} had declared on it passed to ${event.group}.`,
      )
    }
    case 'ClockCorrected':
      return finding(
        badge('plain', 'Clock corrected'),
        `${by} put its clock ${jumpInWords(event.byMs)}. What a wrong clock had dated is shown at an estimated time.`,
      )
    case 'SystemRestored':
      return finding(
        badge('bad', 'Gap'),
        `${by} was restored from a backup. What happened there after ${showTime(event.lastAt)} is lost.`,
      )
    case 'BroadcastLeft':
      return finding(
        badge('plain', 'Left broadcast'),
        `${event.group} left the broadcast, to call for help.`,
      )
  }
}

function localCalls(
  { system, group, calls }: Track,
  data: ReportData,
  showTime: ShowTime,
): Finding[] {
  return calls
    .filter(({ local }) => local)
    .map((call) => ({
      at: new Date(call.from).toISOString(),
      label: badge('bad', 'Local call'),
      text: `${system} ran the ${call.service} call on ${group} by itself, ${endOf(call, showTime)}. It was not heard across systems.`,
      regroup: data.bands.find((one) => covers(one, group, call))?.number,
    }))
}

function endOf({ to }: Span, showTime: ShowTime): string {
  return to ? `until ${showTime(new Date(to).toISOString())}` : 'to the end of the log'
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

export function neverReached({ members }: Explanation): Explanation['members'] {
  return members.filter(({ notify }) => notify === 'never-reached')
}

function emergencies(track: Track, data: ReportData, showTime: ShowTime): Finding[] {
  return track.statuses.flatMap((span): Finding[] => {
    const { from, status, by } = span
    const band = data.bands.find((one) => covers(one, track.group, span))
    if (!by && (!band || isToldElsewhere(band, span, data))) return []
    const card = track.cards.find((one) => meet(one, span))
    const where = named(track.group, (card ?? band)?.name)
    const cause = by ? `Declared by ${by} on ${where}` : `Reported by another system for ${where}`
    const label = badge('emergency', status === 'emergency' ? 'Emergency' : 'Imminent peril')
    const at = new Date(from).toISOString()
    return [
      { at, label, text: `${cause}. It lasted ${endOf(span, showTime)}.`, regroup: band?.number },
    ]
  })
}

function groupsOf({ temporaryGroup, groups }: Band): string[] {
  return [temporaryGroup, ...groups.map(({ group }) => group)]
}

function covers(band: Band, group: string, span: Span): boolean {
  return band.sides.some(
    ({ activated, stages }) =>
      activated !== undefined &&
      stages.some(
        (stage) =>
          meet({ from: Math.max(activated, stage.from), to: stage.to }, span) &&
          (group === band.temporaryGroup || stage.groups.some((one) => one.group === group)),
      ),
  )
}

/** Every system of a regroup hears of its emergency. The one where it was declared tells it. */
function isToldElsewhere(band: Band, span: Span, { tracks }: ReportData): boolean {
  const groups = groupsOf(band)
  return tracks.some(
    ({ group, statuses }) =>
      statuses.some((it) => it.by && meet(it, span)) && groups.includes(group),
  )
}

function meet(a: Span, b: Span): boolean {
  return a.from <= (b.to ?? Infinity) && b.from <= (a.to ?? Infinity)
}
