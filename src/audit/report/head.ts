import { createHash } from 'node:crypto'
import type { Assets } from './assets.js'
import type { ReportData } from './data.js'
import { Markup, html, visible } from './markup.js'

/** The policy lets the page run its own script and style, and fetch nothing. */
export function head(
  data: ReportData,
  { style, code }: Assets,
  isolate: (text: string) => string,
): Markup {
  const only = (text: string): string =>
    `'sha256-${createHash('sha256').update(text).digest('base64')}'`
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${only(style)}; script-src ${only(code)}`
  const json = JSON.stringify(data, (_, value: unknown) =>
    typeof value === 'string' ? isolate(visible(value)) : value,
  ).replaceAll('<', '\\u003c')
  const inline = [
    `<style>${style}</style>`,
    `<script type="application/json" id="data">${json}</script>`,
    `<script type="module">${code}</script>`,
  ]
  return html`<meta http-equiv="Content-Security-Policy" content="${policy}" />
    ${new Markup(inline.join('\n'))}`
}
