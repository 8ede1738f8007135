import type { Verification } from '../proof/verify.js'
import { checkpointLine } from '../wording.js'
import { type Markup, definition, html, lines } from './markup.js'
import { soundnessOf } from './sound.js'
import type { Voice } from './voice.js'

/** `hasKeys`: the checkpoints were held against public keys. */
export function integrity(all: readonly Verification[], hasKeys: boolean, voice: Voice): Markup {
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
    voice.damaged.length > 0
      ? 'This report shows a damaged log only as far as it is sound. All that lies past the damage is unknown.'
      : 'The chain holds, but the checkpoints given prove nothing.'
  return html`<section id="integrity" class="verdict ${tone}" aria-labelledby="verdict">
    <h2 id="verdict">${verdict}</h2>
    <dl>${all.map((one) => logOf(one, common, voice))}</dl>
    ${(failed.length > 0 ? [unreliable] : common).map((text) => html`<p>${text}</p>`)}
  </section>`
}

function logOf(one: Verification, toldBelow: readonly string[], voice: Voice): Markup {
  const { system, head, fault, checkpoints, caveats, warnings = [] } = one
  const { time: showTime } = voice
  const damaged = voice.damaged.find((log) => log.system === system)
  const reach = head && `Revisions 0 to ${head.revision}, the last at ${showTime(head.at)}.`
  const details = lines([
    fault && html`<strong>${fault.message}</strong>`,
    damaged &&
      `${voice.damageIn(damaged)} Nothing from revision ${soundnessOf(one).revision + 1} on is shown.`,
    head && html`${reach} <span class="id">SHA-256 ${head.hash}</span>`,
    ...checkpoints.map((checkpoint) => checkpointLine(checkpoint, showTime)),
    ...caveats.filter((caveat) => !toldBelow.includes(caveat)),
    ...warnings.map(({ message, cure }) => html`<strong>Warning:</strong> ${message} ${cure}`),
  ])
  return definition(system, details)
}
