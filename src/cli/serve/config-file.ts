// The file's shape. A secret may stand anywhere by mistake, so no complaint quotes a value.
import { readFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import * as E from 'fp-ts/lib/Either.js'
import type * as t from 'io-ts'
import { Limits } from '../../adapters/http/options.js'
import { decodeText } from '../../adapters/xml/syntax/decode-text.js'
import { type Problem, decode, problem } from '../../domain/codec/decode.js'
import { SystemId } from '../../domain/codec/ids.js'
import { isObject } from '../../domain/codec/json.js'
import { type Codec, list, struct } from '../../domain/codec/struct.js'
import { flag, integer, scalar, text } from '../../domain/codec/values.js'
import { McRegroupError, messageOf } from '../../domain/errors.js'
import { dataLimits, parseData } from '../files/data-file.js'
import { mistake, readBytes } from '../files/input-file.js'
import { type Located, decodeLocated, within } from '../files/located.js'
import { writtenSettings } from '../files/policy-module.js'
import { freshMs } from './provider-keys.js'

type Secret = string | { readonly env: string } | { readonly file: string }
type Path = readonly (string | number)[]

const Secret = scalar<Secret>('text, { env: NAME } or { file: PATH }', (input) => {
  if (!isObject(input)) return typeof input === 'string' && input !== ''
  return Object.keys(input).length === 1 && typeof (input.env ?? input.file) === 'string'
})
const name = text(4096, 1)

const oneOrMore = (what: string, pattern: RegExp): Codec<string | readonly string[]> =>
  scalar(`${what}, or a list of them`, (input) => {
    const all: unknown[] = [input].flat()
    return all.length > 0 && all.every((one) => typeof one === 'string' && pattern.test(one))
  })
const Claims = oneOrMore("a claim's name", /./)
const Scopes = oneOrMore('a scope without spaces', /^\S+$/)

const Partner = struct(
  { id: SystemId, url: name, sendToken: Secret, receiveToken: Secret },
  { domain: SystemId, trusted: flag, standard: flag },
)

const Fields = struct(
  {
    id: SystemId,
    store: Secret,
    jwt: struct(
      { keys: name },
      {
        issuer: name,
        audience: name,
        userClaim: Claims,
        scope: Scopes,
        requiredClaims: Claims,
        // TS 33.179 B.1.1.1
        leewayMs: integer(0, 30_000),
        keepKeysMs: integer(freshMs, 30 * 86_400_000),
      },
    ),
  },
  {
    ...writtenSettings,
    partners: list(Partner),
    listen: struct({}, { host: name, port: integer(0, 65_535) }),
    tls: struct({ certificate: name, key: name }),
    serviceServer: struct({ url: name }, { token: Secret }),
    limits: Limits,
  },
)

export class ConfigFile {
  readonly fields: t.TypeOf<typeof Fields>
  readonly located: Located

  constructor(private readonly file: string) {
    this.located = parseDiscreetly(file)
    this.fields = decodeLocated(this.located, (input) => E.mapLeft(unquoted)(decode(Fields, input)))
  }

  fail(path: Path, cause: string): never {
    throw mistake(within(this.located, ...path).place, problem(path, cause).message)
  }

  /** A path is taken from the configuration file's folder. */
  resolve(name: string): string {
    return resolve(dirname(this.file), name)
  }

  textOf(path: Path, name: string): string {
    let bytes: Buffer
    try {
      bytes = readFileSync(this.resolve(name))
    } catch (error) {
      this.fail(path, `names a file that cannot be read (${(error as { code?: string }).code})`)
    }
    const content = decodeText(bytes)
    return E.isRight(content) ? content.right : this.fail(path, 'names a file that is not text')
  }

  secret(path: Path, given: Secret): string {
    if (typeof given === 'string') return given
    const value = 'env' in given ? process.env[given.env] : this.textOf(path, given.file)
    const source = 'env' in given ? 'an environment variable that is not set' : 'an empty file'
    return value?.trim() || this.fail(path, `names ${source}`)
  }
}

/** A short word or number, with its punctuation. Anything else may be quoted from the file. */
const plainWord =
  /^\(?(?:[A-Za-z][a-z]{0,13}(?:-[a-z]{1,9})?|YAML|JSON|UTF-\d+|MiB|\d{1,4}|\W{1,3})[.,:;)]{0,2}$/

function parseDiscreetly(file: string): Located {
  const bytes = readBytes(file, dataLimits.bytes)
  try {
    return parseData(file, bytes)
  } catch (error) {
    const [, place = file, cause = ''] = /^(.*?(?::\d+)?): (.*)$/s.exec(messageOf(error)) ?? []
    const words = cause.split(' ').map((word) => (plainWord.test(word) ? word : '…'))
    throw new McRegroupError('invalid-input', `${place}: ${words.join(' ')}`)
  }
}

function unquoted({ path, field, message }: Problem): Problem {
  const cause = message.slice((field || 'The value').length + 1).replace(/, not .*$/s, '')
  // `{ sendToken:abc }` is one field's name to YAML.
  const shown = path.map((step) =>
    typeof step === 'number' || /^[a-z_-]{1,28}$/i.test(step) ? step : '(a name)',
  )
  return { ...problem(shown, cause), path }
}
