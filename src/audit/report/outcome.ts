// What a regroup did to its groups' settings, and which members learnt of it.
import { counted } from '../../projections/history/words.js'
import { type Explanation, wasUsable } from '../explain/explanation.js'
import { type ExplainedMember, notifyOrder } from '../explain/members.js'
import * as words from '../explain/wording.js'
import type { ShowTime } from '../time.js'
import { levelLines } from '../wording.js'
import { lowered } from './findings.js'
import {
  type Content,
  type Markup,
  type Tone,
  badge,
  html,
  labelled,
  lines,
  table,
} from './markup.js'

const maxMembers = 200

export function merge(one: Explanation, showTime: ShowTime): Markup {
  const protection = one.constituents.map(({ group, name, before, after, lost }) => [
    labelled(group, name),
    before ? lines(levelLines(before)) : "unknown without its system's log",
    lines(levelLines(after ?? {})),
    lost?.length ? lines([lowered, ...lost.map(words.flagWords)]) : lost ? 'nothing' : 'unknown',
  ])
  const all = one.values.flatMap((last) => [...(last.earlier ?? []), last])
  const values = all.map((value) => [
    html`<span class="id">${value.setting}</span>`,
    html`<strong>${shown(value.value)}</strong>`,
    html`<div>${words.sourceOf(value, one)}</div>
      <div class="quiet">Author: ${words.authorOf(value, showTime)}</div>`,
    words.ruleWords[value.rule],
  ])
  const differences = one.differences.map(words.differenceWords)
  return html`${
      protection.length > 0 &&
      html`<h3>
          ${wasUsable(one) ? 'Protection before and after' : 'Protection, had the regroup been activated'}
        </h3>
        ${table(['Group', 'Before', one.amendments ? 'When last in the regroup' : 'In the regroup', 'Lost'], protection)}`
    }
    <h3>Where each value came from</h3>
    ${table(['Setting', 'Value', 'Source', 'Rule'], values)}
    ${
      differences.length > 0
        ? html`<div class="verdict bad">
            <strong>The record differs from a second merge.</strong>${lines(differences)}
          </div>`
        : html`<p>${badge('good', 'Checked')} ${words.rerunWords[one.mergedAgain]}</p>`
    }`
}

const tones: Record<string, Tone> = { acknowledged: 'good', sent: 'warn', 'never-reached': 'bad' }

export function members(one: Explanation, showTime: ShowTime): Markup {
  const tally = notifyOrder.flatMap((notify) => {
    const { length } = one.members.filter((member) => member.notify === notify)
    return length > 0 ? `${words.notifyWords[notify]}: ${length}` : []
  })
  const rows = one.members.slice(0, maxMembers).map((member) => memberRow(member, showTime))
  const more = one.members.length - rows.length
  return html`<h3>Who was told</h3>
    ${one.constituents.map(words.gapIn).map((gap) => gap && html`<p>${badge('warn', 'Unknown')} ${gap}</p>`)}
    ${rows.length > 0 && table(['Member', 'Regroup notify', 'Recorded', 'Teardown notify'], rows)}
    ${more > 0 && html`<p>${counted(more, 'more member')} not listed here; the explain command lists all. In all, ${tally.join('; ')}.</p>`}`
}

function memberRow(member: ExplainedMember, showTime: ShowTime): Content[] {
  const { user, name, notify, at, system, revision, teardown } = member
  const tone = tones[notify]
  return [
    labelled(user, name),
    tone ? badge(tone, words.notifyWords[notify]) : words.notifyWords[notify],
    at && `${showTime(at)}, ${system} #${revision}`,
    teardown && words.notifyWords[teardown],
  ]
}

export function shown(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value)
}
