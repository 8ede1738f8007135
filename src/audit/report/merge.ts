// What a regroup did to its groups' settings.
import { type Explanation, wasUsable } from '../explain/explanation.js'
import * as words from '../explain/wording.js'
import type { ShowTime } from '../time.js'
import { levelLines } from '../wording.js'
import { lowered } from './findings.js'
import { type Markup, badge, html, labelled, lines, table } from './markup.js'

export function merge(one: Explanation, showTime: ShowTime): Markup {
  const nothing = one.unknownFrom === undefined ? 'nothing' : 'nothing before the damage'
  const protection = one.constituents.map(({ group, name, before, after, lost }) => [
    labelled(group, name),
    before ? lines(levelLines(before)) : "unknown without its system's log",
    lines(levelLines(after ?? {})),
    lost?.length ? lines([lowered, ...lost.map(words.flagWords)]) : lost ? nothing : 'unknown',
  ])
  const all = one.values.flatMap((last) => [...(last.earlier ?? []), last])
  const values = all.map((value) => [
    html`<span class="id">${value.setting}</span>`,
    html`<strong>${shown(value.value)}</strong>`,
    html`<div>${words.sourceOf(value, one)}</div>
      <div class="quiet">Author: ${words.authorOf(value, showTime)}</div>`,
    words.ruleWords[value.rule],
  ])
  const unused = one.endedAt
    ? 'Protection, had the regroup been activated'
    : 'Protection, if the regroup was later activated'
  const differences = one.differences.map(words.differenceWords)
  return html`${
      protection.length > 0 &&
      html`<h3>${wasUsable(one) ? 'Protection before and after' : unused}</h3>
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

export function shown(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value)
}
