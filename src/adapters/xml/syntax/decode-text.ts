import type * as E from 'fp-ts/lib/Either.js'
import { isAscii, isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'
import { type DocumentProblem, type Warn, attempt, placeOf, stop } from './problem.js'

/**
 * The text of a file as people save it. A byte order mark decides, then the zero bytes of UTF-16,
 * then an XML declaration; otherwise it is UTF-8. Bytes that do not fit are refused, never replaced.
 */
export function decodeText(input: Uint8Array | string): E.Either<DocumentProblem, string> {
  return attempt(() => textOf(input))
}

interface Options {
  readonly utf8Only?: boolean
  readonly warn?: Warn
}

/** What the commonest letters and punctuation of UTF-8 look like in Latin-1 or windows-1252. */
const misread = /[ÂÃ][\x80-\xBFŸœ–„]|â[€\x80][^\0-\x7F]/

export function textOf(input: Uint8Array | string, options: Options = {}): string {
  const text = typeof input === 'string' ? input : decodeBytes(input, options)
  const found = options.warn && misread.exec(text)
  if (found) {
    const message = `${found[0]} looks like UTF-8 that was once read as Latin-1. It is kept as it is.`
    options.warn('odd-value', message, placeOf(text, found.index))
  }
  return text.replace(/^\uFEFF+/, '')
}

function decodeBytes(bytes: Uint8Array, { utf8Only, warn }: Options): string {
  const label = encodingOf(bytes)
  const decoder = decoderFor(label)
  // Text in an older encoding is hardly ever valid UTF-8 by chance.
  if (!decoder.encoding.startsWith('utf-') && !isAscii(bytes) && isUtf8(bytes)) {
    const message = `The declaration says ${label}, but the bytes are UTF-8, and are read as that.`
    warn?.('odd-value', message, { line: 1 })
    return new TextDecoder().decode(bytes)
  }
  if (utf8Only && decoder.encoding !== 'utf-8' && bytes.some((byte) => byte === 0 || byte > 127)) {
    stop('not-utf-8', `The text is in ${label}, and must be in UTF-8.`)
  }
  try {
    // Streaming avoids a shortcut by which some Node releases read windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    const lenient = new TextDecoder(label).decode(bytes)
    const { line } = placeOf(lenient, Math.max(0, lenient.indexOf('\uFFFD')))
    const message = `The bytes are not valid ${label.toUpperCase()}. Save the file as UTF-8.`
    return stop('not-utf-8', message, { line })
  }
}

function decoderFor(label: string): TextDecoder {
  try {
    return new TextDecoder(label, { fatal: true })
  } catch {
    const message = `The encoding ${label} is not supported. Save the file as UTF-8.`
    return stop('not-utf-8', message, { line: 1 })
  }
}

function encodingOf(bytes: Uint8Array): string {
  const start = String.fromCharCode(...bytes.subarray(0, 256))
  if (/^(?:\xFF\xFE|[^\0]\0)\0\0|^\0\0(?:\xFE\xFF|\0[^\0])/.test(start)) return 'UTF-32'
  if (/^(?:\xFF\xFE|[^\0]\0)/.test(start)) return 'utf-16le'
  if (/^(?:\xFE\xFF|\0[^\0])/.test(start)) return 'utf-16be'
  const declared = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(start)?.[1]
  // A declaration that reads as single bytes is not in UTF-16, whatever it says.
  return !declared || /^(?:utf-?16|ucs-?2|unicode)/i.test(declared) ? 'utf-8' : declared
}
