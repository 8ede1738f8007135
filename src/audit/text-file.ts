// Text files as people save them: with or without a byte order mark, in UTF-8 or UTF-16.
import { createReadStream } from 'node:fs'
import { messageOf } from '../domain/errors.js'
import { unusable } from './logs.js'

/** As in JSON, such as `\u001b`. */
export function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

function decoderFor([first, second]: Uint8Array): InstanceType<typeof TextDecoder> {
  if (first === 0xff || (first !== 0 && second === 0)) return new TextDecoder('utf-16le')
  return new TextDecoder(first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8')
}

/** The lines of a file, a chunk at a time. A longer one than `maxLength` is refused. */
export async function* linesOf(path: string, maxLength: number): AsyncGenerator<string[]> {
  let decoder: ReturnType<typeof decoderFor> | undefined
  let rest = ''
  let count = 0
  for await (const chunk of chunksOf(path)) {
    decoder ??= decoderFor(chunk)
    // A carriage return at the very end waits, in case a line feed follows.
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n|\r(?!$)/)
    rest = lines.pop() ?? ''
    count += lines.length
    yield lines
    if (rest.length > maxLength) {
      throw unusable(`${path}, line ${count + 1}, is longer than ${maxLength} characters.`)
    }
  }
  yield [rest + (decoder?.decode() ?? '')]
}

async function* chunksOf(path: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path) as AsyncIterable<Buffer>
  } catch (error) {
    throw unusable(`Cannot read ${path}: ${causeOf(error)}.`)
  }
}

/** Node's message for a failed file operation, without its code and its repeat of the path. */
export function causeOf(error: unknown): string {
  return messageOf(error).replace(/^E[A-Z]+: ([^,]+),.*$/s, '$1')
}
