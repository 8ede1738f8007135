import { type Element, ns } from './element.js'

const usualPrefixes = new Map<string, string>([
  ...Object.entries(ns).map(([prefix, namespace]) => [namespace, prefix] as const),
  [ns.gi, 'mcpttgi'],
])

/** Characters that XML 1.0 cannot hold, even as references. */
export const unwritable = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu

/** A whole document. Names must be XML names; text may be anything. */
export function serialise(root: Element): string {
  const prefixes = new Map<string, string>()
  const lines: string[] = []

  function prefixed(namespace: string | undefined, name: string): string {
    if (!namespace) return name
    if (namespace === ns.xml) return `xml:${name}`
    const prefix = prefixes.get(namespace) ?? usualPrefixes.get(namespace) ?? `ns${prefixes.size}`
    prefixes.set(namespace, prefix)
    return `${prefix}:${name}`
  }

  function add(node: Element, indent: string, inherited: string): void {
    const { namespace, attributes = [], text = '', children = [] } = node
    const isBare = namespace === root.namespace || namespace === ''
    const name = isBare ? node.name : prefixed(namespace, node.name)
    let tag = `${indent}<${name}`
    if (isBare && namespace !== inherited) tag += ` xmlns="${namespace}"`
    for (const each of attributes) {
      tag += ` ${prefixed(each.namespace, each.name)}="${escaped(each.value, inAttribute)}"`
    }
    if (children.length === 0) {
      lines.push(text ? `${tag}>${escaped(text, inText)}</${name}>` : `${tag}/>`)
      return
    }
    lines.push(`${tag}>${escaped(text, inText)}`)
    for (const child of children) add(child, `${indent}  `, isBare ? namespace : inherited)
    lines.push(`${indent}</${name}>`)
  }

  add(root, '', '')
  const declarations = [...prefixes]
    .map(([namespace, prefix]) => `\n    xmlns:${prefix}="${escaped(namespace, inAttribute)}"`)
    .join('')
  lines[0] = (lines[0] as string).replace(/\/?>/, (end) => declarations + end)
  return `<?xml version="1.0" encoding="UTF-8"?>\n${lines.join('\n')}\n`
}

const inText = /[&<>\r]/g
export const inAttribute = /[&<>"\t\n\r]/g
const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

export function escaped(text: string, special: RegExp): string {
  return text
    .replace(unwritable, '\uFFFD')
    .replace(special, (character) => entities[character] ?? `&#${character.charCodeAt(0)};`)
}
