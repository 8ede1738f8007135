// Reading and changing one part of a document's text (RFC 4825 8.2 to 8.4).
import * as E from 'fp-ts/lib/Either.js'
import { ns } from '../../xml/syntax/element.js'
import { escaped, inAttribute } from '../../xml/syntax/serialise.js'
import { type HttpError, problem } from '../problems.js'
import { conflict, describe, mustBeUsable } from './errors.js'
import {
  type Node,
  attributeIn,
  inScope,
  isNamed,
  isSameValue,
  matches,
  namesakes,
  outlineOf,
  pathOf,
  select,
} from './outline.js'
import { type Name, type Selector, type Step, attributeValueOf } from './selector.js'

export const nodeTypes = {
  element: 'application/xcap-el+xml',
  attribute: 'application/xcap-att+xml',
  namespaces: 'application/xcap-ns+xml',
} as const

export function typeOf({ terminal }: Selector): string {
  return nodeTypes[terminal === 'namespaces' ? terminal : terminal ? 'attribute' : 'element']
}

const outline = (text: string): Node => mustBeUsable(outlineOf(text))
const quoted = (value: string): string => `"${escaped(value, inAttribute)}"`
const splice = (text: string, start: number, end: number, put = ''): string =>
  text.slice(0, start) + put + text.slice(end)

/** An element comes as it stands, without the declarations of its ancestors (8.3). */
export function readNode(text: string, { steps, terminal }: Selector): string {
  const node = select(outline(text), steps)
  if (!node) throw noSuchNode()
  if (!terminal) return text.slice(node.start, node.end)
  if (terminal === 'namespaces') {
    const declarations = Object.entries(inScope(node)).map(
      ([prefix, namespace]) => ` xmlns${prefix && ':'}${prefix}=${quoted(namespace)}`,
    )
    return `<${node.tagName}${declarations.join('')}/>`
  }
  const value = attributeIn(node, terminal)
  if (value === undefined) throw noSuchNode()
  return quoted(value)
}

function noSuchNode(): HttpError {
  return problem(404, 'unknown-node', 'The selector matches no node, or more than one.')
}

export interface Edit {
  /** The whole document afterwards. */
  readonly text: string
  readonly isNew: boolean
  /** We keep a document's meaning, not its text. This refuses an edit that would not survive that. */
  mustShowIn(stored: string): void
}

/** `uriOf` gives the address of the element that these steps select. */
export function putNode(
  text: string,
  { steps, terminal }: Selector<Name>,
  body: string,
  uriOf: (steps: readonly Step[]) => string,
): Edit {
  const top = outline(text)
  const toParent = terminal ? steps : steps.slice(0, -1)
  const parent = select(top, toParent)
  if (!parent) {
    const found = pathOf(top, toParent).length
    const phrase = `${steps[found]?.text} matches no element, or more than one.`
    throw conflict({ error: 'no-parent', phrase, ancestor: uriOf(steps.slice(0, found)) })
  }
  return terminal
    ? putAttribute(text, parent, steps, terminal, body)
    : putElement(text, parent, steps, body)
}

function putElement(text: string, parent: Node, steps: readonly Step[], body: string): Edit {
  const step = steps.at(-1) as Step
  const read = outlineOf(body, inScope(parent))
  if (E.isLeft(read) && read.left.code !== 'too-large') {
    throw conflict({ error: 'not-xml-frag', phrase: describe(read.left) })
  }
  const fragment = mustBeUsable(read)
  const put = fragment.children[0] as Node
  const [old, second] = matches(parent, step)
  if (second) throw cannotInsert('The selector matches more than one element.')
  if (matches(fragment, { ...step, position: undefined }).length === 0) {
    throw cannotInsert(`The body is not an element that ${step.text} would select.`)
  }
  const xml = body.slice(put.start, put.end)
  return {
    text: old ? splice(text, old.start, old.end, xml) : inserted(text, parent, step, xml),
    isNew: !old,
    mustShowIn(stored) {
      const kept = select(outline(stored), steps)
      const isThatOne =
        kept &&
        isNamed(kept.element, put.element) &&
        (put.element.attributes ?? []).every(({ namespace = '', name, value }) =>
          isSameValue(attributeIn(kept, { namespace, name }) ?? value, value),
        )
      if (!isThatOne) throw notKept()
    },
  }
}

/** 8.2.3: next to its namesakes, as early as its position allows; without any, last. */
function inserted(text: string, parent: Node, step: Step, xml: string): string {
  if (!parent.tagName) throw cannotInsert('A document has one root element.')
  const siblings = namesakes(parent, step)
  const { position = siblings.length + 1 } = step
  if (position < 1 || position > siblings.length + 1) {
    throw cannotInsert(`The position must be from 1 to ${siblings.length + 1}.`)
  }
  const { inside, end, tagName } = parent
  if (inside === end) return splice(text, end - 2, end, `>${xml}</${tagName}>`)
  const at = siblings[position - 2]?.end ?? siblings[0]?.start ?? text.lastIndexOf('<', end - 1)
  return splice(text, at, at, xml)
}

function putAttribute(
  text: string,
  node: Node,
  steps: readonly Step[],
  name: Name,
  body: string,
): Edit {
  const value = attributeValueOf(body.trim())
  if (value === undefined) {
    const phrase = 'The body must be a value in quotes, with &amp; for & and &lt; for <.'
    throw conflict({ error: 'not-xml-att-value', phrase })
  }
  const test = steps.at(-1)?.attribute
  if (test && isNamed(test, name) && !isSameValue(test.value, value)) {
    throw cannotInsert('The selector tests this attribute, and would no longer match.')
  }
  if (!name.namespace && name.name === 'xmlns') throw cannotInsert('xmlns is no attribute.')
  return {
    text: withAttribute(text, node, name, value),
    isNew: attributeIn(node, name) === undefined,
    mustShowIn(stored) {
      const kept = select(outline(stored), steps)
      if (!kept || !isSameValue(attributeIn(kept, name), value)) throw notKept()
    },
  }
}

/** Without a value, it removes the attribute. */
function withAttribute(text: string, node: Node, name: Name, value?: string): string {
  const bound: Record<string, string> = { ...inScope(node), xml: ns.xml, '': '' }
  const startTag = text
    .slice(node.start, node.inside)
    .replace(/\s+(?:([^\s=:]+):)?([^\s=:]+)\s*=\s*(?:"[^"]*"|'[^']*')/g, (all, prefix = '', own) =>
      own === name.name && bound[prefix as string] === name.namespace ? '' : all,
    )
    .replace(/\/?>$/, (end) => (value === undefined ? '' : written(name, value, bound)) + end)
  return splice(text, node.start, node.inside, startTag)
}

function written({ namespace, name }: Name, value: string, bound: Record<string, string>): string {
  if (!namespace) return ` ${name}=${quoted(value)}`
  const known = Object.keys(bound).find((prefix) => bound[prefix] === namespace)
  if (known) return ` ${known}:${name}=${quoted(value)}`
  let prefix = 'a'
  while (prefix in bound) prefix += 'a'
  return ` xmlns:${prefix}=${quoted(namespace)} ${prefix}:${name}=${quoted(value)}`
}

function cannotInsert(phrase: string): HttpError {
  return conflict({ error: 'cannot-insert', phrase })
}

function notKept(): HttpError {
  return cannotInsert('The server would not keep this at the place that the selector names.')
}

export function deleteNode(text: string, { steps, terminal }: Selector<Name>): Edit {
  const node = select(outline(text), steps)
  if (!node || (terminal && attributeIn(node, terminal) === undefined)) throw noSuchNode()
  if (!terminal && steps.length === 1) throw cannotDelete('A document needs its root element.')
  const rest = terminal ? withAttribute(text, node, terminal) : splice(text, node.start, node.end)
  // Only a position can come to mean another element, which a repeat would then delete.
  if (!terminal && steps.at(-1)?.position !== undefined && select(outline(rest), steps)) {
    throw cannotDelete('The selector would then match the next element. Select by an attribute.')
  }
  return {
    text: rest,
    isNew: false,
    mustShowIn(stored) {
      // A setting may come back with its default, but a part that stays as it was is not deleted.
      const kept = select(outline(stored), steps)
      if (kept && (terminal ? attributeIn(kept, terminal) !== undefined : stored === text)) {
        throw cannotDelete('Every such document has this part. Replace it instead.')
      }
    },
  }
}

function cannotDelete(phrase: string): HttpError {
  return conflict({ error: 'cannot-delete', phrase })
}
