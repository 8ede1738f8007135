// Who the people in some logs are, and what stands in for each under one key.
import { createHmac } from 'node:crypto'
import { domainOf } from '../../domain/codec/ids.js'
import { uriKey } from '../../domain/codec/same-uri.js'
import { unusable } from '../logs.js'
import { Phrases, wordsOf } from './phrases.js'

/**
 * How far a text is searched. The library's own words could be taken for a user such as `admin`, and
 * a group's name for a part of a person's.
 */
export const reaches = { ownWords: 1, names: 2, freeText: 3 } as const
export type Reach = (typeof reaches)[keyof typeof reaches]

interface Meaning {
  readonly reach: Reach
  /** Absent if it may be more than one person. */
  readonly standIn?: string
}

const shortestKey = 16
const mostRemembered = 100_000
const uuid = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}'
const messageId = '[a-z0-9][a-z0-9._-]{0,127}:[0-9a-z]{8,9}:\\d+:\\d+'
export const madeId = new RegExp(`^(?:(?:handle:)?${uuid}|${messageId})$`)
/** A URI, an ID of ours, an e-mail address, a host, or an international telephone number. */
const shaped = new RegExp(
  `((?<![a-z])(?:sips?|tel):[^\\s<>"]*[^\\s<>".,;:)'…]|${uuid}|(?<![\\p{L}\\p{N}._+%-])(?:[\\p{L}\\p{N}._+%-]{1,64}@)?[\\p{L}\\p{N}-]{1,63}(?:\\.[\\p{L}\\p{N}-]{1,63}){1,9}|\\+\\d[\\d ()-]{4,20}\\d)`,
  'iu',
)

export class StandIns {
  private readonly people = new Set<string>()
  private readonly groups = new Set<string>()
  private readonly hosts = new Set<string>()
  /** Such as `fire`, which names no person in "Fire dispatcher". */
  private readonly hostWords = new Set<string>()
  private readonly phrases = new Phrases<Meaning>()
  private readonly learnt = new Set<string>()
  private readonly remembered = new Map<string, string>()

  constructor(private readonly key: string | Uint8Array) {
    if (Buffer.byteLength(key) < shortestKey)
      throw unusable(
        `A key for pseudonyms needs ${shortestKey} bytes or more, or it can be guessed.`,
      )
  }

  learnHost(host: string | undefined): void {
    if (!host || this.hosts.has(host)) return
    this.hosts.add(host)
    for (const word of wordsOf(host)) this.hostWords.add(word)
  }

  learnGroup(id: string): void {
    this.groups.add(uriKey(id))
    if (id.includes('@')) this.learnHost(domainOf(id))
  }

  learnPerson(id: string): void {
    if (this.learnt.has(id)) return
    this.learnt.add(id)
    this.people.add(uriKey(id))
    const local = decoded(/^\w+:([^@;?]*)/.exec(uriKey(id))?.[1] ?? '')
    this.learnPhrase(local, this.person(id), wordsOf(local).length > 1 ? 'ownWords' : 'names')
  }

  learnName(name: string, user: string | undefined): void {
    if (this.learnt.has(`${user} ${name}`)) return
    this.learnt.add(`${user} ${name}`)
    this.learnPhrase(name, user && this.person(user), 'ownWords')
  }

  learnContact(contact: string): void {
    if (this.learnt.has(` ${contact}`)) return
    this.learnt.add(` ${contact}`)
    this.learn(wordsOf(contact), { reach: reaches.names, standIn: this.opaque('contact', contact) })
  }

  private learnPhrase(
    text: string,
    standIn: string | undefined,
    reach: keyof typeof reaches,
  ): void {
    const words = wordsOf(text)
    this.learn(words, { reach: reaches[reach], standIn })
    // The words of a call sign, such as "Engine 7", are nobody's by themselves.
    if (/\p{N}/u.test(text)) return
    for (const part of text.split(/[^\p{L}\p{M}]+/u).map(wordsOf)) {
      if (part.length > 1 || part.join('').length > 2) this.learn(part, { reach: reaches.freeText })
    }
  }

  private learn(words: readonly string[], meaning: Meaning): void {
    const phrase = words.join(' ')
    if (/^(?:\d{0,2}|[a-z])$/.test(phrase)) return
    const old = this.phrases.meanings.get(phrase)
    if (old && meaning.reach === reaches.freeText) return
    const isShared = old && old.reach < reaches.freeText && old.standIn !== meaning.standIn
    const reach = Math.min(meaning.reach, old?.reach ?? Infinity) as Reach
    this.phrases.set(words, { reach, standIn: isShared ? undefined : meaning.standIn })
  }

  /** Such as `contact-3f9a61c07be2`. */
  opaque(kind: string, value: string): string {
    return `${kind}-${this.digest(kind, value).slice(0, 12)}`
  }

  digest(kind: string, value: string): string {
    return createHmac('sha256', this.key).update(`${kind}\n${value}`).digest('hex')
  }

  person(id: string): string {
    return this.opaque('person', uriKey(id))
  }

  nameOf(user: string): string {
    return this.person(user).replace('person-', 'Person ')
  }

  /** Any ID is a person's unless it is known as a group's alone. The host stays, as it names the agency. */
  uri(id: string): string {
    return this.remember(id, () => {
      const key = uriKey(id)
      const host = (id.includes('@') && domainOf(id)) || ''
      // An address, or the host of a URI in some text, may be one person's.
      const isAgency =
        (this.people.has(key) || this.hosts.has(host)) && /^(?=.*[a-z])[\w.-]{1,200}$/.test(host)
      const at = isAgency ? host : 'pseudonym.invalid'
      if (this.groups.has(key) && !this.people.has(key)) {
        const own = decoded(id.replace(/^\w+:/, '').replace(/@[^;?]*/, ' '))
        const isPlain = !own.includes('@') && this.inWords(own, reaches.names) === own
        return isPlain ? id : `sip:${this.opaque('group', key)}@${at}`
      }
      // IDs that differ only in a parameter are different people.
      const hasMore = id.split(';').length > key.split(';').length
      return `sip:${this.person(id)}@${at}${hasMore ? `;v=${this.opaque('id', id)}` : ''}`
    })
  }

  text(text: string, reach: Reach): string {
    return this.remember(`${reach} ${text}`, () => {
      const plain = decoded(text)
      // What the library quotes is users' text.
      const pieces = reach === reaches.ownWords ? plain.split(/("[^"]*")/) : [plain]
      const replaced = pieces
        .map((piece, place) => this.inText(piece, place % 2 ? reaches.freeText : reach))
        .join('')
      return replaced === plain ? text : replaced
    })
  }

  private inText(text: string, reach: Reach): string {
    let [result, rest] = ['', '']
    text.split(shaped).forEach((piece, place) => {
      const whole = place % 2 ? this.whole(piece) : undefined
      if (whole === undefined) rest += piece
      else [result, rest] = [result + this.inWords(rest, reach) + whole, '']
    })
    return result + this.inWords(rest, reach)
  }

  private whole(piece: string): string | undefined {
    if (/^(?:sips?|tel):/i.test(piece)) return this.uri(piece)
    if (madeId.test(piece) || this.hosts.has(piece.toLowerCase())) {
      return this.phrases.meanings.get(wordsOf(piece).join(' '))?.standIn ?? piece
    }
    const asId = piece.startsWith('+') ? `tel:${piece.replace(/[^+\d]/g, '')}` : `sip:${piece}`
    if (!piece.startsWith('+') && !piece.includes('@')) return undefined
    const isKnown = this.people.has(uriKey(asId)) || this.groups.has(uriKey(asId))
    return isKnown ? this.uri(asId).replace(/^\w+:/, '') : this.opaque('contact', piece)
  }

  private inWords(text: string, reach: Reach): string {
    return this.phrases.replace(text, (meaning, phrase) => {
      if (meaning.reach > reach) return undefined
      if (meaning.reach === reaches.freeText && this.hostWords.has(phrase)) return undefined
      return meaning.standIn ?? this.opaque('name', phrase)
    })
  }

  /** Nothing is learnt once the first stand-in has been asked for. */
  private remember(key: string, make: () => string): string {
    if (this.remembered.size > mostRemembered) this.remembered.clear()
    const value = this.remembered.get(key) ?? make()
    this.remembered.set(key, value)
    return value
  }
}

/** A document's name may hold an ID with its signs escaped. */
function decoded(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
    Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
  )
}
