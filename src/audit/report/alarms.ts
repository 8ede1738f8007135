// The findings that last for a time: emergencies, and calls that one system ran by itself.
import { named } from '../wording.js'
import type { Band, ReportData, Span, Track } from './data.js'
import { type Finding, beganEarlier } from './finding.js'
import { type Markup, badge } from './markup.js'
import type { Voice } from './voice.js'

/** One for each person who declared it, and one where only another system's word is known. */
export function emergencies(track: Track, data: ReportData, voice: Voice): Finding[] {
  const { group, statuses, declarations } = track
  const { named: who } = voice.directory
  const finding = (span: Span & { status: string }, tell: (where: string) => string): Finding => {
    const band = data.bands.find((one) => covers(one, group, span))
    const card = track.cards.findLast((one) => one.from <= span.from)
    const text = tell(named(group, (card ?? band)?.name)) + since(track, span, voice)
    const groups = band?.temporaryGroup === group ? groupsOf(band) : [group]
    return { time: span.from, label: labelOf(span.status), text, regroup: band?.number, groups }
  }
  const declared = declarations.map((span) => {
    const { by, endedBy = by, to = Infinity } = span
    const whole = statuses.findLast((one) => one.from <= span.from && one.status === span.status)
    const isSecond = declarations.some(
      (one) => one.from < span.from && span.from < (one.to ?? Infinity),
    )
    const ender = endedBy === by ? '' : `, when ${who(endedBy)} ended it`
    const goesOn = whole && (whole.to ?? Infinity) > to
    const rest = goesOn ? ` Another's stood, so the group's lasted ${voice.until(whole)}.` : ''
    return finding(
      span,
      (where) =>
        `${isSecond ? 'Also declared' : 'Declared'} by ${who(by)} on ${where}. It stood ${voice.until(span)}${ender}.${rest}`,
    )
  })
  const reported = statuses.filter((span) => {
    const band = !span.by && data.bands.find((one) => covers(one, group, span))
    return band && !isToldElsewhere(band, span, data)
  })
  return [
    ...declared,
    ...reported.map((span) =>
      finding(
        span,
        (where) =>
          `Reported to ${track.system} by another system, for ${where}. It lasted ${voice.until(span)}.`,
      ),
    ),
  ]
}

function since({ system }: Pick<Track, 'system'>, { from }: Span, voice: Voice): string {
  const isOld = voice.archived.some((log) => log.system === system && log.archivedUntil === from)
  return isOld ? beganEarlier : ''
}

function labelOf(status: string): Markup {
  return badge('emergency', status === 'emergency' ? 'Emergency' : 'Imminent peril')
}

export function localCalls(
  { system, group, calls }: Track,
  data: ReportData,
  voice: Voice,
): Finding[] {
  return calls
    .filter(({ local }) => local)
    .map((call) => {
      const band = data.bands.find((one) => covers(one, group, call))
      return {
        time: call.from,
        label: badge('bad', 'Local call'),
        text: `${system} ran the ${call.service} call on ${group} by itself, ${voice.until(call)}. It was not heard across systems.${since({ system }, call, voice)}`,
        regroup: band?.number,
        groups: band && groupsOf(band),
      }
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
    ({ group, declarations }) =>
      groups.includes(group) && declarations.some((it) => !it.isCut && meet(it, span)),
  )
}

function meet(a: Span, b: Span): boolean {
  return a.from <= (b.to ?? Infinity) && b.from <= (a.to ?? Infinity)
}
