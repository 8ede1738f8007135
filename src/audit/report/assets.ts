// The page's style, script and fixed text, which are kept as files of their own.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { ReportData } from './data.js'
import { Markup, html, visible } from './markup.js'

const sheets = ['page', 'timeline', 'audiences', 'regroups', 'print']
/** Each needs only those before it. */
const modules = [
  'dom',
  'clock',
  'hearing',
  'audiences',
  'lanes',
  'timeline',
  'search',
  'page',
  'main',
]

/** A browser hashes text after it has made all line ends alike, and a checkout may have CRLF. */
function asset(name: string): string {
  const path = join(__dirname, '..', '..', '..', 'assets', 'report', name)
  return readFileSync(path, 'utf8').replaceAll('\r\n', '\n')
}

export function fragment(name: 'timeline' | 'notes'): Markup {
  return new Markup(asset(`${name}.html`))
}

/** One file cannot import, so the modules are joined into one scope. */
function script(): string {
  return modules
    .map((name) => asset(`${name}.js`))
    .join('\n')
    .replace(/^import [^']*'[^']*'$/gm, '')
    .replace(/^export /gm, '')
}

/** The policy lets the page run its own script and style, and fetch nothing. */
export function head(data: ReportData): Markup {
  const style = sheets.map((name) => asset(`${name}.css`)).join('\n')
  const code = script()
  const only = (text: string): string =>
    `'sha256-${createHash('sha256').update(text).digest('base64')}'`
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${only(style)}; script-src ${only(code)}`
  const json = JSON.stringify(data, (_, value: unknown) =>
    typeof value === 'string' ? visible(value) : value,
  ).replaceAll('<', '\\u003c')
  const inline = [
    `<style>${style}</style>`,
    `<script type="application/json" id="data">${json}</script>`,
    `<script type="module">${code}</script>`,
  ]
  return html`<meta http-equiv="Content-Security-Policy" content="${policy}" />
    ${new Markup(inline.join('\n'))}`
}
