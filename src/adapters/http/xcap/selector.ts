// Node selectors (RFC 4825 6.3), and the bindings of their prefixes (6.4).
import { ns } from '../../xml/syntax/element.js'
import { unwritable } from '../../xml/syntax/serialise.js'
import { type HttpError, problem } from '../problems.js'

export interface Name {
  readonly namespace: string
  readonly name: string
}

export interface Step {
  /** As it was written. */
  readonly text: string
  /** Absent for `*`. */
  readonly element?: Name
  /** From 1, among the siblings of that name. */
  readonly position?: number
  readonly attribute?: Name & { readonly value: string }
}

export interface Selector<Terminal = Name | 'namespaces'> {
  readonly steps: readonly Step[]
  /** Absent if it selects the element itself. */
  readonly terminal?: Terminal
}

type Bindings = ReadonlyMap<string, string>

/** Of a selector and its query together. */
const maxLength = 4096

const ncName = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_.·-]*`
const qName = `(?:${ncName}:)?${ncName}`
const step = new RegExp(
  String.raw`(\*|${qName})(?:\[(\d+)\])?(?:\[@(${qName})=("[^"]*"|'[^']*')\])?(?=/|$)`,
  'uy',
)
const attributeTerminal = new RegExp(`^@(${qName})$`, 'u')
const binding = new RegExp(String.raw`^(${ncName})\s*=\s*(.+)$`, 'su')

/** Both `text` and `query` come with their percent-encoding undone. */
export function readSelector(
  text: string,
  query: string,
  usual: Readonly<Record<string, string>>,
): Selector {
  if (text.length + query.length > maxLength) {
    const detail = `A node selector and its query have at most ${maxLength} characters.`
    throw problem(414, 'selector-too-long', detail)
  }
  const bindings = new Map([...Object.entries(usual), ...bindingsIn(query), ['xml', ns.xml]])
  const steps: Step[] = []
  for (let at = 0; ; at = step.lastIndex + 1) {
    step.lastIndex = at
    const found = step.exec(text)
    if (!found) {
      const rest = text.slice(at)
      const attribute = attributeTerminal.exec(rest)?.[1]
      if (at === 0 || (!attribute && rest !== 'namespace::*')) throw notUnderstood(at)
      return { steps, terminal: attribute ? nameOf(attribute, bindings, '') : 'namespaces' }
    }
    steps.push(stepOf(found, bindings))
    if (step.lastIndex === text.length) return { steps }
  }
}

function stepOf(found: RegExpExecArray, bindings: Bindings): Step {
  const [text, name = '*', position, attribute, quoted = ''] = found
  const value = attribute && attributeValueOf(quoted)
  if (attribute && value === undefined) throw notUnderstood(found.index)
  return {
    text,
    element: name === '*' ? undefined : nameOf(name, bindings, bindings.get('') ?? ''),
    position: position === undefined ? undefined : Number(position),
    attribute: attribute ? { ...nameOf(attribute, bindings, ''), value: value ?? '' } : undefined,
  }
}

/** The grammar takes any other step for an extension, and one that is unknown selects nothing. */
function notUnderstood(at: number): HttpError {
  const detail = `The node selector is not understood from character ${at + 1} on.`
  return problem(404, 'unknown-selector', detail)
}

function nameOf(qualified: string, bindings: Bindings, unprefixed: string): Name {
  const [prefix = '', name] = qualified.split(':')
  if (name === undefined) return { namespace: unprefixed, name: prefix }
  const namespace = bindings.get(prefix)
  if (namespace !== undefined) return { namespace, name }
  const detail = `The prefix ${prefix} is not bound. Add ?xmlns(${prefix}=NAMESPACE).`
  throw problem(400, 'invalid-selector', detail)
}

/** XPointer parts, in which `^` escapes a parenthesis or itself. Other schemes are passed over. */
function bindingsIn(query: string): [prefix: string, namespace: string][] {
  const found: [string, string][] = []
  let [scheme, data, depth] = ['', '', 0]
  for (const [token] of query.matchAll(/\^[()^]|[^]/g)) {
    depth += token === '(' ? 1 : token === ')' ? -1 : 0
    if (depth < 0) throw badQuery()
    if (depth === 0 && token === ')') {
      if (scheme.trim() === 'xmlns') {
        const [, prefix, namespace] = binding.exec(data.trim()) ?? []
        if (!prefix || !namespace) throw badQuery()
        found.push([prefix, namespace])
      }
      scheme = data = ''
    } else if (depth === 0) scheme += token
    else if (depth > 1 || token !== '(') data += token.slice(-1)
  }
  if (depth > 0) throw badQuery()
  return found
}

function badQuery(): HttpError {
  return problem(400, 'invalid-selector', 'The query must be a row of xmlns(PREFIX=NAMESPACE).')
}

const entities: Readonly<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
}
const reference = /&(?:(amp|lt|gt|quot|apos)|#(\d{1,7})|#x([\da-fA-F]{1,6}));/g

/** What an AttValue of XML 1.0 stands for, or undefined if the text is none. */
export function attributeValueOf(quoted: string): string | undefined {
  if (!/^(?:"[^"<&]*"|'[^'<&]*')$/.test(quoted.replace(reference, ''))) return undefined
  const value = quoted
    .slice(1, -1)
    .replace(/\r\n|[\t\n\r]/g, ' ')
    .replace(reference, (_, name?: string, decimal?: string, hex?: string) => {
      const code = Number(decimal ?? `0x${hex}`)
      return name ? (entities[name] ?? '') : String.fromCodePoint(code > 0x10ffff ? 0 : code)
    })
  return value.search(unwritable) < 0 ? value : undefined
}
