// What a typed search means: some text, and the people and groups that have it in an ID or any name.
/** @import { Entry } from '../../src/audit/report/data.js' */

/** Letters that have no accent to drop, as people type them without the key. */
// prettier-ignore
const spelt = new Map(Object.entries({
  ø: 'o', æ: 'ae', œ: 'oe', ß: 'ss', đ: 'd', ð: 'd', þ: 'th', ł: 'l', ı: 'i', ħ: 'h', ŧ: 't', ŋ: 'n',
  ς: 'σ', '’': "'", '‘': "'", '“': '"', '”': '"', '–': '-', '‐': '-',
}))
const special = new RegExp(`[${[...spelt.keys()].join('')}]`, 'g')
/** More would mark half the page. */
const mostAliased = 30

/** @param {string} text */
export function fold(text) {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .replace(special, (letter) => spelt.get(letter) ?? letter)
    .replace(/\s+/g, ' ')
}

/** @param {string} text */
const literally = (text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')

/**
 * So `engine-1` is found in `sip:engine-1@…`, but not in `engine-10` or `engine-1-b`.
 * @param {string} text
 */
const asWord = (text) => `(?<![\\p{L}\\p{N}][-._]?)${literally(text)}(?![-._]?[\\p{L}\\p{N}])`

/** @type {WeakMap<Entry, string[]>} */
const folded = new WeakMap()

/**
 * Its ID, and then its names.
 * @param {Entry} entry
 */
function keysOf(entry) {
  const { id, name, others = [] } = entry
  const keys =
    folded.get(entry) ?? [id, ...(name ? [name] : []), ...others].map((key) => fold(key).trim())
  folded.set(entry, keys)
  return keys
}

/** @param {Entry} entry */
export function labelOf({ id, name, others = [] }) {
  const also = others.length > 0 ? `, also called ${others.join(', ')}` : ''
  return name ? `${name} (${id}${also})` : id
}

export class Query {
  /**
   * @param {string} typed
   * @param {readonly Entry[]} directory
   */
  constructor(typed, directory) {
    const whole = fold(typed).trim()
    const text = whole.replace(/\*$/, '')
    /** @param {Entry} entry */
    const isNamed = (entry) => {
      const [id = '', ...names] = keysOf(entry)
      const bare = id.replace(/^\w+:/, '')
      return [id, bare, id.split('@')[0], bare.split('@')[0], ...names].includes(whole)
    }
    this.isEmpty = text === ''
    /** A whole ID or name does not match longer ones. */
    this.isExact = !this.isEmpty && (/^r\d+$/.test(whole) || directory.some(isNamed))
    const source = this.isExact ? asWord(text) : literally(text)
    this.pattern = new RegExp(source, 'u')
    /** @type {Map<number, Entry>} */
    this.found = new Map()
    for (const [number, entry] of this.isEmpty ? [] : directory.entries())
      if (keysOf(entry).some((key) => this.pattern.test(key))) this.found.set(number, entry)
    this.ids = new Map(Array.from(this.found.values(), (entry) => [keysOf(entry)[0], entry]))
    /** One or two letters are everywhere, and are only the start of what is being typed. */
    this.isWorthMarking = this.isExact || /[^ -~]|.../.test(text)
    const aliases = this.found.size > mostAliased ? [] : [...this.found.values()].flatMap(keysOf)
    const others = aliases.filter((key) => key && !this.pattern.test(key)).map(asWord)
    this.marks = new RegExp([source, ...others].join('|'), 'gu')
  }

  /** @param {string} id */
  hasId(id) {
    return this.isEmpty || this.ids.has(fold(id))
  }

  /** @param {string} text */
  isIn(text) {
    return this.isEmpty || this.pattern.test(fold(text))
  }

  /**
   * Marks the text that was typed, and the other names of whatever it found.
   * @param {Element} root
   */
  mark(root) {
    for (const node of this.isWorthMarking ? textsIn(root) : []) {
      if (node.parentElement?.closest('mark') || fold(node.data).search(this.marks) < 0) continue
      const { text, places } = foldedWithPlaces(node.data)
      for (const { 0: match, index } of [...text.matchAll(this.marks)].reverse()) {
        // Not by a Range: the browser updates each live one at every later change.
        const end = places[index + match.length] ?? Infinity
        if (end < node.length) node.splitText(end)
        const [piece, mark] = [node.splitText(places[index] ?? 0), document.createElement('mark')]
        piece.replaceWith(mark)
        mark.append(piece)
      }
    }
  }
}

/**
 * `places` has, for each unit of the folded text, where it came from.
 * @param {string} original
 */
function foldedWithPlaces(original) {
  let [text, place] = ['', 0]
  /** @type {number[]} */
  const places = []
  for (const character of original) {
    const piece = fold(character)
    if (piece !== ' ' || !text.endsWith(' ')) {
      text += piece
      places.push(...Array(piece.length).fill(place))
    }
    place += character.length
  }
  return { text, places }
}

/** @param {Element} root */
export function textsIn(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT)
  const all = []
  while (walker.nextNode()) all.push(/** @type {Text} */ (walker.currentNode))
  return all
}
