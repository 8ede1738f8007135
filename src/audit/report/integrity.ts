import type { Verification } from '../proof/verify.js'
import { standInsWarning } from '../pseudonyms/mark.js'
import type { Pseudonyms } from '../pseudonyms/pseudonyms.js'
import { checkpointLine } from '../wording.js'
import { type Markup, definition, html, lines } from './markup.js'
import { soundnessOf } from './sound.js'
import type { Voice } from './voice.js'

const standInsNotice = html`<section
  id="pseudonyms"
  class="verdict warn"
  aria-labelledby="stand-ins"
>
  <h2 id="stand-ins">People have stand-ins here, so this report cannot be verified by itself</h2>
  <p>
    Their IDs, names and contacts are replaced. The same stand-in is the same person, also in other
    files that were made with the same key. ${standInsWarning.cure}
  </p>
</section>`

/** `hasKeys`: the checkpoints were held against public keys. `pseudonyms` were put in for this report. */
export function integrity(
  given: readonly Verification[],
  hasKeys: boolean,
  voice: Voice,
  pseudonyms?: Pseudonyms,
): Markup {
  const all = given.filter(({ fault }) => fault?.message !== standInsWarning.message)
  const hasStandIns = given.some(({ warnings }) =>
    warnings?.some(({ code }) => code === standInsWarning.code),
  )
  const notice = (pseudonyms ?? hasStandIns) && standInsNotice
  if (all.length === 0) return standInsNotice
  const failed = all.filter(({ verified }) => !verified)
  const isSigned = hasKeys && all.every(({ checkpoints }) => checkpoints.length > 0)
  const isVouched = all.every(({ archived }) => archived?.vouchedBy !== 'nothing')
  const tone = failed.length > 0 ? 'bad' : isSigned && isVouched ? 'good' : 'warn'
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
  // These may quote an event, or name a file or an account.
  const said = (text: string): string => pseudonyms?.quoting(text) ?? text
  return html`${notice}
    <section id="integrity" class="verdict ${tone}" aria-labelledby="verdict">
      <h2 id="verdict">${pseudonyms && 'The original logs: '}${verdict}</h2>
      <dl>${all.map((one) => logOf(one, common, voice, said))}</dl>
      ${(failed.length > 0 ? [unreliable] : common).map((text) => html`<p>${said(text)}</p>`)}
    </section>`
}

function logOf(
  one: Verification,
  toldBelow: readonly string[],
  voice: Voice,
  said: (text: string) => string,
): Markup {
  const { system, head, fault, checkpoints, caveats, warnings = [] } = one
  const log = voice.logs.find((it) => it.system === system)
  const reach =
    head &&
    `Revisions ${log?.firstRevision ?? 0} to ${head.revision}, the last at ${voice.time(head.at)}.`
  const details = lines([
    fault && html`<strong>${said(fault.message)}</strong>`,
    log?.isDamaged &&
      `${voice.damageIn(log)} Nothing from revision ${soundnessOf(one).revision + 1} on is shown.`,
    head && html`${reach} <span class="id">SHA-256 ${head.hash}</span>`,
    ...checkpoints.map((checkpoint) => said(checkpointLine(checkpoint, voice.time))),
    ...caveats.filter((caveat) => !toldBelow.includes(caveat)).map(said),
    ...warnings.map(
      ({ message, cure }) => html`<strong>Warning:</strong> ${said(`${message} ${cure}`)}`,
    ),
  ])
  return definition(system, details)
}
