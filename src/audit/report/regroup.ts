// One regroup's explanation, as a part of the page.
import { valuesOf } from '../../domain/configuration/merge.js'
import { kinds } from '../../domain/kinds.js'
import type { HistoryEntry } from '../../projections/history/entry.js'
import { counted } from '../../projections/history/words.js'
import { type Explanation, isLastStay, namesIn, wasUsable } from '../explain/explanation.js'
import { rightInWords } from '../explain/rights.js'
import type { ShowTime } from '../time.js'
import { changesOf, kindOf, remarksOf, savedTemplateOf } from '../wording.js'
import { isCarriedOver, nameOf } from './bands.js'
import type { LogSpan } from './data.js'
import { broadcast, lostByUsers, lowered, unreached } from './findings.js'
import { type Content, type Markup, badge, definition, html, lines, table } from './markup.js'
import { members } from './members.js'
import { merge, shown } from './merge.js'
import type { Voice } from './voice.js'

export function regroup(one: Explanation, number: number, voice: Voice): Markup {
  const sides = [one, ...one.otherSides]
  const since = Date.parse(one.activatedAt ?? one.requestedAt)
  const about = voice.about([...namesIn(one.constituents).keys()], true)
  const gaps = voice.damaged
    .filter((log) => hasPart(log, one) && voice.isOpen(one, log.system))
    .map(
      (log) =>
        `${voice.damageIn(log)} What became of this regroup there is unknown: who came, went or was told, and when it ended.`,
    )
  const archives = voice.archived
    .filter((log) => hasPart(log, one) && Date.parse(one.requestedAt) <= (log.archivedUntil ?? 0))
    .map(
      (log) =>
        `${voice.archiveOf(log)} That has how this regroup was formed there, and all else until then.`,
    )
  return html`<details class="regroup" id="R${number}">
    <summary>${summary(one, number, gaps.length > 0, voice)}</summary>
    <div class="body" data-about="${about}">
      ${[...archives, ...gaps].map((gap) => html`<p class="unknown">${gap}</p>`)}
      ${facts(one, voice)}
      <p class="screen">
        <a href="#timeline" data-at="${since}" data-band="${number}" data-zoom
          >Show R${number} on the timeline</a
        >
      </p>
      ${one.amendments && amendments(one, voice.time)}
      ${one.mergedAgain !== 'no-merge' && merge(one, voice.time)}
      ${wasUsable(one) && members(one, voice)}
      ${sides.map((side) => [isLastStay(side, one) && side.archivedUpTo === undefined && checks(one, side), steps(side, voice.time)])}
    </div>
  </details>`
}

/** Its own side of the regroup may lie past the damage, so the others' steps count too. */
function hasPart({ system }: LogSpan, one: Explanation): boolean {
  return [one, ...one.otherSides].some(
    (side) =>
      [side.system, side.primary].includes(system) ||
      side.steps.some(({ summary }) => summary.includes(system)),
  )
}

function summary(one: Explanation, number: number, hasGaps: boolean, voice: Voice): Markup {
  const groups = one.request.users ?? one.constituents.map(({ group, name }) => name ?? group)
  const madeOf = one.request.users ? counted(groups.length, 'user') : groups.join(' + ')
  const missed = unreached(one, voice).missed.length
  const status = one.refusal ? `Refused: ${one.refusal.code}` : statusWords[one.status]
  const badges = [
    kinds[one.kind].oneWay && broadcast,
    one.archivedUpTo !== undefined && badge('plain', 'Start archived'),
    one.differences.length > 0 && badge('bad', 'Record differs'),
    wasUsable(one) &&
      [
        ...one.constituents,
        ...lostByUsers(one),
        ...(one.amendments ?? []).flatMap(({ warnings }) => warnings),
      ].some(({ lost }) => lost?.length) &&
      lowered,
    missed > 0 && badge('bad', `${missed} not reached`),
    one.unknownFrom === undefined && badge('plain', status),
    hasGaps && badge('warn', one.unknownFrom === undefined ? 'Partly unknown' : 'Outcome unknown'),
  ]
  return html`<span class="number">R${number}</span>
    <span class="title"
      ><strong>${nameOf(one)}</strong>
      <span class="quiet">${madeOf !== one.title && madeOf}</span></span
    >
    <span class="badges">${badges}</span>
    <span class="time">${voice.time(one.requestedAt)}</span>`
}

const statusWords: Record<HistoryEntry['status'], string> = {
  forming: 'Still forming',
  active: 'Still active',
  draining: 'Being torn down',
  'torn-down': 'Torn down',
  rejected: 'Refused',
}

function facts(one: Explanation, { time: showTime, directory: { named } }: Voice): Markup {
  const { activatedAt, endedAt, requester, primary, warnings = [], rights = [] } = one
  const request = [...valuesOf(one.request)].map(([key, value]) => `${key}: ${shown(value)}`)
  const open = one.unknownFrom === undefined ? 'the end of the log' : 'an unknown time'
  const until = endedAt ? showTime(endedAt) : open
  const all: [string, Content][] = [
    ['Regroup', html`${one.regroupId}, a ${kindOf(one)} asked of ${primary ?? one.system}`],
    ['Temporary group', one.temporaryGroup],
    [
      'Asked by',
      requester ? named(requester) : `unknown without that part of the log of ${primary}`,
    ],
    ['By what right', rights.length > 0 && lines(rights.map(rightInWords))],
    ['Handed over to', one.owner && named(one.owner)],
    ['Incident', one.incident],
    ['Reason', one.reason],
    ['Request', request.length > 0 && html`<div class="id">${lines(request)}</div>`],
    ['Saved template', savedTemplateOf(one)],
    ['Refused because', one.refusal?.message],
    [
      'Usable',
      activatedAt &&
        `from ${isCarriedOver(one) ? 'before ' : ''}${showTime(activatedAt)} to ${until}`,
    ],
    ['Key identifier', one.groupMasterKeyId],
    ['Warnings', warnings.length > 0 && lines(warnings.map(({ message }) => message))],
  ]
  return html`<dl>${all.map(([term, value]) => value && definition(term, value))}</dl>`
}

function amendments(one: Explanation, showTime: ShowTime): Markup {
  const rows = (one.amendments ?? []).map((amendment, index) => [
    String(index + 1),
    html`<span class="time">${showTime(amendment.at)}</span>`,
    lines([
      changesOf(amendment, namesIn(one.constituents)),
      ...amendment.warnings.map(({ message }) => message),
    ]),
    amendment.by,
  ])
  return html`<h3>Amendments</h3>
    ${table(['No.', 'Time', 'Change', 'Asked by'], rows)}`
}

function checks(one: Explanation, { system, unknownFrom }: HistoryEntry): Markup {
  const unmade = unknownFrom === undefined ? 'not made' : 'unknown'
  const items = one.checks
    .filter((check) => check.system === system)
    .map(
      ({ check, result }) =>
        html`<li class="${result}">
          ${check}${result !== 'passed' && `: ${result === 'failed' ? 'FAILED' : unmade}`}
        </li>`,
    )
  return html`<h3>Checks at ${system}</h3>
    <ol class="checks">
      ${items}
    </ol>`
}

function steps(
  { system, steps, omittedSteps, unknownFrom, archivedUpTo }: HistoryEntry,
  showTime: ShowTime,
): Markup {
  const rows = steps.map(({ at, revision, summary, by, ...remarks }) => [
    html`<span class="time">${showTime(at)}</span>`,
    `#${revision}`,
    summary + remarksOf(remarks),
    html`<span class="id">${by}</span>`,
  ])
  return html`<h3>Steps at ${system}</h3>
    ${archivedUpTo !== undefined && html`<p>Those up to #${archivedUpTo} are archived.</p>`}
    ${rows.length > 0 && table(['Time', 'Revision', 'Step', 'Caused by'], rows)}
    ${omittedSteps && html`<p>${counted(omittedSteps, 'more step')} not listed here; an export has all.</p>`}
    ${unknownFrom !== undefined && html`<p>Any steps from #${unknownFrom} on are unknown.</p>`}`
}
