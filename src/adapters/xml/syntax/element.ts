import type { Extension } from '../../../domain/configuration/extension.js'

export const ns = {
  ls: 'urn:oma:xml:poc:list-service',
  gi: 'urn:3gpp:ns:mcpttGroupInfo:1.0',
  rl: 'urn:ietf:params:xml:ns:resource-lists',
  cp: 'urn:ietf:params:xml:ns:common-policy',
  oxe: 'urn:oma:xml:xdm:extensions',
  gmop: 'urn:3gpp:ns:mcpttGMOP:1.0',
  xcap: 'urn:ietf:params:xml:ns:xcap-error',
  /** Our own, for values that the schemas have no form for. */
  mcr: 'urn:mc-regroup:xml:1',
  xml: 'http://www.w3.org/XML/1998/namespace',
  xmlns: 'http://www.w3.org/2000/xmlns/',
  xsi: 'http://www.w3.org/2001/XMLSchema-instance',
} as const

/** An element, with its place if it was read. Its text has no padding. */
export interface Element extends Extension {
  readonly line?: number
  readonly column?: number
  readonly children?: readonly Element[]
}

export type Content = Pick<Element, 'attributes' | 'text' | 'children'>

export function element(
  namespace: string,
  name: string,
  content: string | readonly Element[] = [],
  attributes: Readonly<Record<string, string | undefined>> = {},
): Element {
  return {
    namespace,
    name,
    attributes: Object.entries(attributes).flatMap(([name, value]) =>
      value === undefined ? [] : [{ name, value }],
    ),
    ...(typeof content === 'string' ? { text: content } : { children: content }),
  }
}

export function is(node: Element, namespace: string, name: string): boolean {
  return node.name === name && node.namespace === namespace
}

export function attributeOf(node: Element, name: string): string | undefined {
  return node.attributes?.find((each) => each.name === name && !each.namespace)?.value
}

const standard = new Set(['', ns.ls, ns.gi, ns.rl, ns.cp, ns.oxe, 'urn:oma:xml:xdm:group'])

/** Real writers mix these namespaces up. A vendor's namespace is never taken for one of them. */
export function isStandard(node: Element): boolean {
  return standard.has(node.namespace)
}

export function unlessEmpty<Item>(items: readonly Item[] | undefined): readonly Item[] | undefined {
  return items?.length ? items : undefined
}
