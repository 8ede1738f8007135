// Files that a person names. Every fault says which file, and where it can, which line.
import * as E from 'fp-ts/lib/Either.js'
import { closeSync, openSync, readSync } from 'node:fs'
import { McRegroupError, messageOf } from '../../domain/errors.js'
import { inline } from '../terminal.js'

export interface Place {
  readonly file: string
  readonly line?: number
}

/** In the form that editors and terminals turn into a link. */
export function at({ file, line }: Place, message: string): string {
  return inline(`${file}${line === undefined ? '' : `:${line}`}: ${message}`)
}

export function mistake(place: Place, message: string): McRegroupError {
  return new McRegroupError('invalid-input', at(place, message))
}

export function isMistake(error: unknown): error is McRegroupError {
  return error instanceof McRegroupError && error.code === 'invalid-input'
}

/** Something to say about a file: a reader's refusal or its warning. */
export interface Remark {
  readonly message: string
  readonly line?: number
}

export function orMistake<Value>(file: string, result: E.Either<Remark, Value>): Value {
  if (E.isRight(result)) return result.right
  throw mistake({ file, line: result.left.line }, result.left.message)
}

export function warningsIn(file: string, warnings: readonly Remark[]): string[] {
  return warnings.map(({ line, message }) => at({ file, line }, `warning: ${message}`))
}

export function tooLarge(file: string, maxBytes: number): McRegroupError {
  return mistake({ file }, `The file is larger than the limit of ${maxBytes / 2 ** 20} MiB.`)
}

const causes: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file.',
  ENOTDIR: 'There is no such file.',
  EISDIR: 'This is a folder, not a file.',
  EACCES: 'There is no permission to read it.',
}

/** Reads in pieces, because a pipe does not tell its size and may have no end. */
export function readBytes(file: string, maxBytes: number): Buffer {
  const pieces: Buffer[] = []
  const piece = Buffer.allocUnsafe(65_536)
  let size = 0
  let descriptor: number | undefined
  try {
    descriptor = openSync(file, 'r')
    for (let count; size <= maxBytes && (count = readSync(descriptor, piece)) > 0; size += count) {
      pieces.push(Buffer.from(piece.subarray(0, count)))
    }
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException
    throw mistake({ file }, causes[code] ?? `It cannot be read: ${messageOf(error)}`)
  } finally {
    if (descriptor !== undefined) closeSync(descriptor)
  }
  if (size > maxBytes) throw tooLarge(file, maxBytes)
  return Buffer.concat(pieces)
}
