// The forms that a setting takes in XML. Ranges are the codecs' business.
import { childrenOf, itemsOf, valueOf } from './children.js'
import { type Content, type Element, attributeOf, element, ns } from './element.js'
import { type Warn, invalid } from './problem.js'

export interface Form {
  /** A value that is not of this form comes back as it is, for the codec to refuse. */
  read(node: Element, warn: Warn): unknown
  write(value: never): Content
  /** The text that the schema allows, for a form that is only text. */
  readonly lexical?: RegExp
  /** The value for which the schema has no element. */
  readonly none?: false | readonly []
}

const asText = (value: string | number | boolean): Content => ({ text: String(value) })

export const string: Form = { read: valueOf, write: asText, lexical: /^/ }

export const number: Form = {
  read(node) {
    const text = valueOf(node)
    return /^[+-]?\d{1,20}$/.test(text) ? Number(text) : text
  },
  write: asText,
  lexical: /^\d+$/,
}

export const booleans = /^(?:true|false|1|0)$/

export const boolean: Form = {
  read(node, warn) {
    const text = valueOf(node)
    const lower = text.toLowerCase()
    if (!booleans.test(lower)) return text
    if (lower !== text) warn('odd-value', `<${node.name}> has ${text}, read as ${lower}.`, node)
    return lower === 'true' || lower === '1'
  },
  write: asText,
  lexical: booleans,
}

/** Speaks by being there. Some writers put `false` inside, and mean it. */
export const presence: Form = {
  read(node, warn) {
    if (valueOf(node) === '') return true
    const value = boolean.read(node, warn)
    warn('odd-value', `<${node.name}> should be empty, and is read as ${String(value)}.`, node)
    return value
  },
  write: () => ({}),
  none: false,
}

export const uriAttribute: Form = {
  read(node, warn) {
    childrenOf({ ...node, text: '' }, warn).dropRest()
    const uri = attributeOf(node, 'uri')
    if (uri !== undefined) return uri
    warn('odd-value', `<${node.name}> has no uri attribute, so its text is read.`, node)
    return node.text
  },
  write: (uri: string) => ({ attributes: [{ name: 'uri', value: uri }] }),
}

function listOf<Item>(
  name: string,
  read: (node: Element, warn: Warn) => unknown,
  write: (item: Item) => Content,
): Form {
  return {
    read: (node, warn) => itemsOf(node, ns.gi, name, warn).map((item) => read(item, warn)),
    write: (items: readonly Item[]) => ({
      children: items.map((item) => ({ namespace: ns.gi, name, ...write(item) })),
    }),
    none: [],
  }
}

export const encodings = listOf(
  'encoding',
  (node, warn) => {
    childrenOf(node, warn).dropRest()
    return attributeOf(node, 'name') ?? invalid(node, 'has no name attribute.')
  },
  (name: string) => ({ attributes: [{ name: 'name', value: name }] }),
)

export const aliases = listOf(
  'entry',
  (node, warn) => valueOf(partsOf(node, ['uri-entry'], warn)[0]),
  (uri: string) => ({ children: [element(ns.gi, 'uri-entry', uri)] }),
)

type Texts = readonly { readonly language: string; readonly text: string }[]

export const statuses = listOf(
  'status',
  (node, warn) => {
    const [id, shortText, description] = partsOf(node, ['id', 'shortText', 'description'], warn)
    return {
      id: number.read(id, warn),
      shortText: readTexts(shortText, warn),
      description: readTexts(description, warn),
    }
  },
  (status: { id: number; shortText: Texts; description: Texts }) => ({
    children: [
      element(ns.gi, 'id', String(status.id)),
      writeTexts('shortText', status.shortText),
      writeTexts('description', status.description),
    ],
  }),
)

function partsOf<const Names extends readonly string[]>(
  node: Element,
  names: Names,
  warn: Warn,
): { [Index in keyof Names]: Element } {
  const children = childrenOf(node, warn)
  const parts = names.map((name) => children.one(ns.gi, name) ?? invalid(node, `needs <${name}>.`))
  children.dropRest()
  return parts as { [Index in keyof Names]: Element }
}

function readTexts(node: Element, warn: Warn): Texts {
  const children = childrenOf(node, warn)
  const languages = children.all(ns.gi, 'langType').map(valueOf)
  const texts = children.all(ns.gi, 'langText').map(valueOf)
  children.dropRest()
  if (languages.length !== texts.length) invalid(node, 'needs a <langType> for each <langText>.')
  return texts.map((text, index) => ({ language: languages[index] as string, text }))
}

function writeTexts(name: string, texts: Texts): Element {
  const pairs = texts.flatMap(({ language, text }) => [
    element(ns.gi, 'langType', language),
    element(ns.gi, 'langText', text),
  ])
  return element(ns.gi, name, pairs)
}
