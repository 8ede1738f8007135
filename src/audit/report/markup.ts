// HTML in which everything that is put in is text, unless it is markup made here.
import { escaped } from '../text-file.js'

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[]

/** Control characters, and the marks with which a name could reorder the words around it. */
const hidden = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu

export function visible(text: string): string {
  return text.replace(hidden, escaped)
}

export function html(parts: TemplateStringsArray, ...contents: readonly Content[]): Markup {
  const pieces = parts.map(
    (part, index) => part.replace(/\n\s+/g, '\n') + sourceOf(contents[index]),
  )
  return new Markup(pieces.join(''))
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source
  if (typeof content === 'object') return content.map(sourceOf).join('')
  if (content === false || content === undefined) return ''
  return visible(String(content)).replace(/[&<>"']/g, (one) => `&#${one.charCodeAt(0)};`)
}

/** On a narrow screen it scrolls sideways by itself. */
export function table(headings: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const head = headings.map((heading) => html`<th scope="col">${heading}</th>`)
  const body = rows.map(
    (cells) =>
      html`<tr>
        ${cells.map((cell) => html`<td>${cell}</td>`)}
      </tr>`,
  )
  return html`<div class="table">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`
}

export function lines(all: readonly Content[]): Content {
  return all.map((line) => line && html`<div>${line}</div>`)
}

export function definition(term: string, value: Content): Markup {
  return html`<dt>${term}</dt>
    <dd>${value}</dd>`
}

/** A name with its ID under it. */
export function labelled(id: string, name: string | undefined): Markup {
  return html`${name && html`<div>${name}</div>`}
    <div class="id">${id}</div>`
}

export type Tone = 'good' | 'warn' | 'bad' | 'plain' | 'lowered' | 'emergency'

/** The words carry the meaning. The tone adds a colour and a sign. */
export function badge(tone: Tone, words: string): Markup {
  return html`<span class="badge ${tone}">${words}</span>`
}
