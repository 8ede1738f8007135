import type { Verification } from '../proof/verify.js'
import type { ShowTime } from '../time.js'
import { checkpointLine } from '../wording.js'
import { type Markup, definition, html, lines } from './markup.js'

/** `hasKeys`: the checkpoints were held against public keys. */
export function integrity(
  all: readonly Verification[],
  hasKeys: boolean,
  showTime: ShowTime,
): Markup {
  const failed = all.filter(({ verified }) => !verified)
  const isSigned = hasKeys && all.every(({ checkpoints }) => checkpoints.length > 0)
  const tone = failed.length > 0 ? 'bad' : isSigned ? 'good' : 'warn'
  const verdict = {
    bad: `Verification FAILED for ${failed.map(({ system }) => system).join(', ')}`,
    good: 'Hash chain intact, and it matches the signed checkpoints',
    warn: 'Hash chain intact, but not proven by checkpoints and their public keys',
  }[tone]
  const common = all[0]?.caveats.filter((one) => all.every((it) => it.caveats.includes(one))) ?? []
  const unreliable =
    'This report shows each log only as far as its chain holds. Do not rely on it for what came later, nor at all for a log that differs from a checkpoint.'
  return html`<section id="integrity" class="verdict ${tone}" aria-labelledby="verdict">
    <h2 id="verdict">${verdict}</h2>
    <dl>${all.map((one) => logOf(one, common, showTime))}</dl>
    ${(failed.length > 0 ? [unreliable] : common).map((text) => html`<p>${text}</p>`)}
  </section>`
}

function logOf(one: Verification, toldBelow: readonly string[], showTime: ShowTime): Markup {
  const { system, head, fault, checkpoints, caveats } = one
  const reach = head && `Revisions 0 to ${head.revision}, the last at ${showTime(head.at)}.`
  const details = lines([
    fault && html`<strong>${fault.message}</strong>`,
    head && html`${reach} <span class="id">SHA-256 ${head.hash}</span>`,
    ...checkpoints.map((checkpoint) => checkpointLine(checkpoint, showTime)),
    ...caveats.filter((caveat) => !toldBelow.includes(caveat)),
  ])
  return definition(system, details)
}
