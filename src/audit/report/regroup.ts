// One regroup's explanation, as a part of the page.
import { valuesOf } from '../../domain/configuration/merge.js'
import type { HistoryEntry } from '../../projections/history/entry.js'
import { counted } from '../../projections/history/words.js'
import { type Explanation, isLastStay, namesIn, wasUsable } from '../explain/explanation.js'
import type { ShowTime } from '../time.js'
import { changesOf, kindOf, remarksOf, savedTemplateOf } from '../wording.js'
import { lostByUsers, lowered, neverReached } from './findings.js'
import { type Content, type Markup, badge, definition, html, lines, table } from './markup.js'
import { members, merge, shown } from './outcome.js'

export function regroup(one: Explanation, number: number, showTime: ShowTime): Markup {
  const sides = [one, ...one.otherSides]
  const since = Date.parse(one.activatedAt ?? one.requestedAt)
  return html`<details class="regroup" id="R${number}">
    <summary>${summary(one, number, showTime)}</summary>
    <div class="body">
      ${facts(one, showTime)}
      <p class="screen">
        <a href="#timeline" data-at="${since}" data-regroup="${number}"
          >Show R${number} on the timeline</a
        >
      </p>
      ${one.amendments && amendments(one, showTime)}
      ${one.mergedAgain !== 'no-merge' && merge(one, showTime)}
      ${wasUsable(one) && members(one, showTime)}
      ${sides.map((side) => [isLastStay(side, one) && checks(one, side.system), steps(side, showTime)])}
    </div>
  </details>`
}

function summary(one: Explanation, number: number, showTime: ShowTime): Markup {
  const groups = one.request.users ?? one.constituents.map(({ group, name }) => name ?? group)
  const madeOf = one.request.users ? counted(groups.length, 'user') : groups.join(' + ')
  const missed = neverReached(one).length
  const status = one.refusal ? `Refused: ${one.refusal.code}` : statusWords[one.status]
  const badges = [
    one.differences.length > 0 && badge('bad', 'Record differs'),
    wasUsable(one) &&
      [
        ...one.constituents,
        ...lostByUsers(one),
        ...(one.amendments ?? []).flatMap(({ warnings }) => warnings),
      ].some(({ lost }) => lost?.length) &&
      lowered,
    missed > 0 && badge('bad', `${missed} not reached`),
    badge('plain', status),
  ]
  return html`<span class="number">R${number}</span>
    <span class="title"
      ><strong>${one.title ?? one.name ?? one.temporaryGroup}</strong>
      <span class="quiet">${madeOf !== one.title && madeOf}</span></span
    >
    <span class="badges">${badges}</span>
    <span class="time">${showTime(one.requestedAt)}</span>`
}

const statusWords: Record<HistoryEntry['status'], string> = {
  forming: 'Still forming',
  active: 'Still active',
  draining: 'Being torn down',
  'torn-down': 'Torn down',
  rejected: 'Refused',
}

function facts(one: Explanation, showTime: ShowTime): Markup {
  const { activatedAt, endedAt, requester, primary, warnings = [] } = one
  const request = [...valuesOf(one.request)].map(([key, value]) => `${key}: ${shown(value)}`)
  const until = endedAt ? showTime(endedAt) : 'the end of the log'
  const all: [string, Content][] = [
    ['Regroup', html`${one.regroupId}, a ${kindOf(one)} asked of ${primary ?? one.system}`],
    ['Temporary group', one.temporaryGroup],
    ['Asked by', requester ?? `unknown without the log of ${primary}`],
    ['Handed over to', one.owner],
    ['Incident', one.incident],
    ['Reason', one.reason],
    ['Request', request.length > 0 && html`<div class="id">${lines(request)}</div>`],
    ['Saved template', savedTemplateOf(one)],
    ['Refused because', one.refusal?.message],
    ['Usable', activatedAt && `from ${showTime(activatedAt)} to ${until}`],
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

function checks(one: Explanation, system: string): Markup {
  const items = one.checks
    .filter((check) => check.system === system)
    .map(
      ({ check, result }) =>
        html`<li class="${result}">
          ${check}${result !== 'passed' && `: ${result === 'failed' ? 'FAILED' : 'not made'}`}
        </li>`,
    )
  return html`<h3>Checks at ${system}</h3>
    <ol class="checks">
      ${items}
    </ol>`
}

function steps({ system, steps, omittedSteps }: HistoryEntry, showTime: ShowTime): Markup {
  const rows = steps.map(({ at, revision, summary, by, ...remarks }) => [
    html`<span class="time">${showTime(at)}</span>`,
    `#${revision}`,
    summary + remarksOf(remarks),
    by,
  ])
  return html`<h3>Steps at ${system}</h3>
    ${table(['Time', 'Revision', 'Step', 'Caused by'], rows)}
    ${omittedSteps && html`<p>${counted(omittedSteps, 'more step')} not listed here; an export has all.</p>`}`
}
