import { SaxesParser, type SaxesTagNS } from 'saxes'
import type { ExtensionAttribute } from '../../../domain/configuration/extension.js'
import { textOf } from './decode-text.js'
import { type Element, ns } from './element.js'
import { type Place, type Warn, stop } from './problem.js'
import { earlierSlip, warnOfLookalikes } from './slips.js'

/** What a reader accepts. Anything larger is refused with `too-large`. */
export const limits = {
  /** Bytes, or characters when text is given. */
  size: 32 * 1024 * 1024,
  depth: 48,
  /** Elements and attributes together. */
  nodes: 1_500_000,
  attributesPerElement: 256,
  namespaceLength: 1024,
  /** Children of `list-service`. */
  settings: 5000,
  members: 100_000,
} as const

interface Open extends Element {
  text: string
  children?: Element[]
}

export interface ParseOptions {
  readonly utf8Only?: boolean
  /** Those in scope where a fragment is to stand, by prefix. */
  readonly namespaces?: Readonly<Record<string, string>>
  /** Hears of each element's start tag and end tag, with the offset past it. */
  readonly onTag?: (node: Element, tag: SaxesTagNS, offset: number, isStart: boolean) => void
}

/** A plain SaxesParser with over six handlers falls into V8's slow dictionary mode. */
class Parser extends SaxesParser<{ xmlns: true; additionalNamespaces?: Record<string, string> }> {}

/** The root element of a document within the limits. No DTD is read, so no entity is expanded. */
export function parse(
  input: Uint8Array | string,
  { utf8Only, namespaces, onTag }: ParseOptions = {},
  warn: Warn = () => undefined,
): Element {
  if (typeof input !== 'string' && !ArrayBuffer.isView(input)) {
    stop('not-well-formed', 'A document must be given as text or as a Uint8Array.')
  }
  if (input.length > limits.size) {
    stop('too-large', `The document is larger than ${limits.size} bytes.`)
  }
  const source = declarationFirst(textOf(input, { utf8Only, warn }).toWellFormed())
  const isAscii = !/[^\0-\x7F]|&#/.test(source)
  const parser = new Parser({ xmlns: true, additionalNamespaces: namespaces })
  const top: Open = { namespace: '', name: '', text: '' }
  const open = [top]
  const current = (): Open => open.at(-1) as Open
  const here = (): Place => ({ line: parser.line, column: Math.max(1, parser.column) })
  const tooMany = (limit: number, what: string): never =>
    stop('too-large', `The document has more than ${limit} ${what}.`, here())
  let start: Place = {}
  let nodes = 0
  let attributeCount = 0
  let tagUnderWay: string | undefined
  let lastClosed = top

  /** The parser stops where it can go no further, which may be far below the mistake. */
  function explained(message: string): { cause: string; place: Place } {
    const cause = message.replace(/^\d+:\d+: |\.$/g, '')
    const { name, line } = cause === 'unexpected close tag' ? lastClosed : current()
    const context = /^(?:unexpected close|unclosed) tag/.test(cause)
      ? `; <${name}> on line ${line} is still open`
      : ''
    const inTag = tagUnderWay && `, in the tag <${tagUnderWay}> on line ${start.line}`
    return { cause: cause + (inTag ?? context), place: here() }
  }

  parser.on('error', ({ message }) => {
    const { cause, place } = earlierSlip(source, parser.position) ?? explained(message)
    stop('not-well-formed', `The XML is not well-formed: ${cause}.`, place)
  })
  parser.on('doctype', () => {
    stop('not-well-formed', 'A DOCTYPE is not allowed: DTDs and entities are never read.', here())
  })
  parser.on('opentagstart', ({ name }) => {
    // The parser is one character past the name, and that may have been a line break.
    const { line, column } = parser
    start = column === 0 ? { line: line - 1 } : { line, column: column - name.length - 1 }
    attributeCount = 0
    tagUnderWay = name
    if (open.length > limits.depth) tooMany(limits.depth, 'levels of elements')
  })
  parser.on('attribute', ({ name, prefix, value }) => {
    // Declared once, a namespace is repeated in every element that we keep.
    if ((prefix || name) === 'xmlns' && value.length > limits.namespaceLength) {
      tooMany(limits.namespaceLength, 'characters in a namespace')
    }
    if (++attributeCount > limits.attributesPerElement) {
      tooMany(limits.attributesPerElement, 'attributes on one element')
    }
  })
  parser.on('opentag', (tag) => {
    nodes += 1 + attributeCount
    if (nodes > limits.nodes) tooMany(limits.nodes, 'elements and attributes')
    const attributes = attributeCount > 0 ? attributesOf(Object.values(tag.attributes)) : undefined
    const { line, column } = start
    const node: Open = { namespace: tag.uri, name: tag.local, attributes, text: '', line, column }
    ;(current().children ??= []).push(node)
    open.push(node)
    tagUnderWay = undefined
    onTag?.(node, tag, parser.position, true)
  })
  const addText = (text: string): void => {
    current().text += text
  }
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.on('closetag', (tag) => {
    const node = (lastClosed = open.pop() as Open)
    node.text = node.text.trim()
    if (!isAscii) warnOfLookalikes(node, warn)
    onTag?.(node, tag, parser.position, false)
  })

  parser.write(source).close()
  return top.children?.[0] as Element
}

function attributesOf(
  attributes: readonly { uri: string; local: string; value: string }[],
): ExtensionAttribute[] {
  return attributes
    .filter(({ uri }) => uri !== ns.xmlns)
    .map(({ uri, local, value }) => ({
      ...(uri ? { namespace: uri } : {}),
      name: local,
      value: value.trim(),
    }))
}

/** A pasted document often has blank lines above its declaration. Later lines keep their number. */
function declarationFirst(text: string): string {
  return text.replace(/^([ \t\r\n]{1,1000})(<\?xml\s[^>]{0,200}>)/, '$2$1')
}
