import { counted } from '../../projections/history/words.js'
import { firstOf } from '../archive/pieces.js'
import { type Stores, logsIn } from '../logs.js'
import { type Verification, type VerifyOptions, verify } from '../proof/verify.js'
import { type PseudonymOptions, Pseudonyms } from '../pseudonyms/pseudonyms.js'
import { type Period, nameOfZone, readPeriod } from '../time.js'
import { type Assets, readAssets } from './assets.js'
import { isolating } from './direction.js'
import { findings } from './findings.js'
import { type Gathered, type Source, gather } from './gather.js'
import { head } from './head.js'
import { integrity } from './integrity.js'
import { Markup, definition, html, visible } from './markup.js'
import { unlistedIn } from './members.js'
import { regroup } from './regroup.js'
import { soundnessOf, upTo } from './sound.js'
import { Voice } from './voice.js'

/** Settings of `report`. The period narrows what is shown; the whole log is verified. */
export interface ReportOptions extends VerifyOptions, Period, PseudonymOptions {
  readonly title?: string
}

/**
 * One HTML page that needs nothing else. The same logs and options give the same text. A log that
 * fails verification is shown as far as it is sound, and all past that as unknown.
 */
export async function report(
  stores: Stores,
  options: ReportOptions = {},
): Promise<{ readonly html: string; readonly verifications: readonly Verification[] }> {
  const { zone, title = 'Regroup audit report', publicKeys = [] } = options
  const period = { ...readPeriod(options), zone }
  const zoneName = nameOfZone(zone) // A wrong zone is refused before the long read.
  const verifications = await verify(stores, options)
  const logs = verifications.some(({ head }) => head) ? await logsIn(stores, options) : []
  const pseudonyms = await Pseudonyms.of(stores, logs, options)
  const sources = verifications.map((one): Source => {
    const { revision, isDamaged } = soundnessOf(one)
    const log = logs.find((it) => it.system === one.system && revision >= firstOf(it))
    const sound = log && upTo(revision, log)
    return { system: one.system, isDamaged, log: sound && (pseudonyms?.logOf(sound) ?? sound) }
  })
  const gathered = await gather(sources, period)
  const voice = new Voice(zone, gathered.data.logs, gathered.directory)
  const verdict = integrity(verifications, publicKeys.length > 0, voice, pseudonyms)
  const heading = { title: pseudonyms?.text(title) ?? title, zoneName, verdict }
  return { html: page(heading, gathered, voice).source, verifications }
}

interface Heading {
  readonly title: string
  readonly zoneName: string
  readonly verdict: Markup
}

function page(heading: Heading, gathered: Gathered, voice: Voice): Markup {
  const { explanations, data, directory, remarks } = gathered
  const assets = readAssets()
  const { source } = body(heading, gathered, voice, assets)
  const bands = data.bands.map((band, n) => {
    const one = explanations[n]
    return { ...band, unlisted: one && unlistedIn(one, voice) }
  })
  directory.finish()
  const texts = [
    heading.title,
    ...remarks,
    ...directory.all.flatMap(({ name = '', others = [] }) => [name, ...others]),
    ...explanations.flatMap(({ name = '', request }) => [
      name,
      request.name ?? '',
      request.plan ?? '',
    ]),
  ]
  const isolate = isolating(texts.flatMap((text) => [visible(text), html`${text}`.source]))
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${heading.title}</title>
        ${head({ ...data, bands }, assets, isolate)}
      </head>
      <body>
        ${new Markup(isolate(source))}
      </body>
    </html>`
}

function body(
  { title, zoneName, verdict }: Heading,
  gathered: Gathered,
  voice: Voice,
  assets: Assets,
): Markup {
  const { explanations, data } = gathered
  const refused = explanations.filter(({ refusal }) => refusal).length
  const hasEvents = data.logs.some(({ end }) => end)
  const isDamaged = voice.damaged.length > 0
  const scope = {
    Logs: data.logs.map(({ system }) => system).join(', '),
    Period: hasEvents
      ? `${voice.ms(data.from)} to ${voice.ms(data.to)}`
      : isDamaged
        ? 'unknown'
        : 'none',
    Zone: zoneName,
    Regroups: `${counted(explanations.length, 'request')}, ${refused} refused${isDamaged ? '; unknown past the damage' : ''}${voice.archived[0] ? '; any earlier are archived' : ''}`,
  }
  const gaps = [
    ...voice.archived.map(
      (log) => `${voice.archiveOf(log)} Regroups that had ended there by then are not listed.`,
    ),
    ...voice.damaged.map((log) => `${voice.damageIn(log)} Any later regroups there are unknown.`),
  ].map((gap) => html`<p class="unknown">${gap}</p>`)
  return html`<header>
      <h1>${title}</h1>
      <dl>
        ${Object.entries(scope).map(([term, value]) => html`<div>${definition(term, value)}</div>`)}
      </dl>
    </header>
    <main>
      ${verdict} ${hasEvents && new Markup(assets.timeline)}
      <section id="findings">
        <h2>Findings</h2>
        ${findings(gathered, voice)}
      </section>
      <section id="regroups">
        <h2>Regroups</h2>
        ${explanations.length === 0 && html`<p>${voice.none(`no request for a regroup${(data.limits.from ?? data.limits.to) ? ' in this period' : ''}`)}</p>`}
        ${gaps} ${explanations.map((one, index) => regroup(one, index + 1, voice))}
      </section>
      ${hasEvents && new Markup(assets.radio)} ${new Markup(assets.notes)}
    </main>`
}
