import type * as E from 'fp-ts/lib/Either.js'
import { TextDecoder } from 'node:util'
import { type DocumentProblem, attempt, stop } from './problem.js'

/**
 * The text of a file as people save it. A byte order mark decides, then the zero bytes of UTF-16,
 * then an XML declaration; otherwise it is UTF-8. Bytes that do not fit are refused, never replaced.
 */
export function decodeText(input: Uint8Array | string): E.Either<DocumentProblem, string> {
  return attempt(() => textOf(input))
}

export function textOf(input: Uint8Array | string, { utf8Only = false } = {}): string {
  const text = typeof input === 'string' ? input : decodeBytes(input, utf8Only)
  return text.replace(/^\uFEFF+/, '')
}

function decodeBytes(bytes: Uint8Array, utf8Only: boolean): string {
  const label = encodingOf(bytes)
  const decoder = decoderFor(label)
  if (utf8Only && decoder.encoding !== 'utf-8' && bytes.some((byte) => byte === 0 || byte > 127)) {
    stop('not-utf-8', `The text is in ${label}, and must be in UTF-8.`)
  }
  try {
    // Streaming avoids a shortcut by which some Node releases read windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    const lenient = new TextDecoder(label).decode(bytes)
    const before = lenient.slice(0, Math.max(0, lenient.indexOf('\uFFFD')))
    let line = 1
    for (const breaks = /\r\n?|\n/g; breaks.test(before);) line++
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
