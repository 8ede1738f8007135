import { counted } from '../../projections/history/words.js'
import { type Stores, logsIn } from '../logs.js'
import { type Verification, type VerifyOptions, verify } from '../proof/verify.js'
import { type Period, nameOfZone, readPeriod, timesIn } from '../time.js'
import { readAssets } from './assets.js'
import { findings } from './findings.js'
import { type Gathered, gather } from './gather.js'
import { head } from './head.js'
import { integrity } from './integrity.js'
import { Markup, definition, html } from './markup.js'
import { regroup } from './regroup.js'

/** Settings of `report`. The period narrows what is shown; the whole log is verified. */
export interface ReportOptions extends VerifyOptions, Period {
  readonly title?: string
}

/**
 * One HTML page that needs nothing else. The same logs and options give the same text. A log that
 * fails verification is shown as far as its chain holds, under that verdict.
 */
export async function report(
  stores: Stores,
  options: ReportOptions = {},
): Promise<{ readonly html: string; readonly verifications: readonly Verification[] }> {
  const { zone } = options
  const period = { ...readPeriod(options), zone }
  nameOfZone(zone) // A wrong zone is refused before the long read.
  const verifications = await verify(stores, options)
  const hasEvents = verifications.some(({ head }) => head)
  const logs = hasEvents ? await logsIn(stores, options) : []
  const gathered = await gather(logs, verifications, period)
  return { html: page(options, verifications, gathered).source, verifications }
}

function page(
  { title = 'Regroup audit report', zone, publicKeys = [] }: ReportOptions,
  verifications: readonly Verification[],
  gathered: Gathered,
): Markup {
  const { explanations, data } = gathered
  const inFull = timesIn(zone)
  const showTime = (time: string): string => inFull(time).replace('.000 ', ' ')
  const [from, to] = [data.from, data.to].map((ms) => showTime(new Date(ms).toISOString()))
  const refused = explanations.filter(({ refusal }) => refusal).length
  const hasEvents = data.logs.length > 0
  const assets = readAssets()
  const scope = {
    Logs: verifications.map(({ system }) => system).join(', '),
    Period: hasEvents ? `${from} to ${to}` : 'none',
    Zone: nameOfZone(zone),
    Regroups: `${counted(explanations.length, 'request')}, ${refused} refused`,
  }
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        ${head(data, assets)}
      </head>
      <body>
        <header>
          <h1>${title}</h1>
          <dl>
            ${Object.entries(scope).map(([term, value]) => html`<div>${definition(term, value)}</div>`)}
          </dl>
        </header>
        <main>
          ${integrity(verifications, publicKeys.length > 0, showTime)}
          ${hasEvents && new Markup(assets.timeline)}
          <section id="findings">
            <h2>Findings</h2>
            ${findings(gathered, showTime)}
          </section>
          <section id="regroups">
            <h2>Regroups</h2>
            ${explanations.map((one, index) => regroup(one, index + 1, showTime))}
            ${explanations.length === 0 && html`<p>No regroup was requested.</p>`}
          </section>
          ${new Markup(assets.notes)}
        </main>
      </body>
    </html>`
}
