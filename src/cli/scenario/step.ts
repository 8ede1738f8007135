// One step: a command, the system that gets it, and the answer that is expected.
import * as E from 'fp-ts/lib/Either.js'
import { decodeByType } from '../../domain/codec/decode.js'
import { isObject } from '../../domain/codec/json.js'
import { struct } from '../../domain/codec/struct.js'
import { Time, oneOf, scalar, text } from '../../domain/codec/values.js'
import { type Command, commandCodecs } from '../../domain/commands/commands.js'
import { RefusalCode } from '../../domain/events/answers.js'
import { type Place, mistake } from '../files/input-file.js'
import { type Located, decodeLocated, replaced } from '../files/located.js'
import { withFiles } from './step-files.js'

export interface Step {
  /** From 1. */
  readonly number: number
  readonly place: Place
  readonly system: string
  readonly at?: string
  readonly note?: string
  /** From this step on, the links of its system to all partners. */
  readonly link?: 'down' | 'up'
  readonly expect?: 'accepted' | RefusalCode
  /** What is sent. It may be malformed if the step expects `invalid-command`. */
  readonly input: unknown
  /** The input, unless it is malformed. */
  readonly command?: Command
  /** Its group comes from a document. */
  readonly isImport: boolean
  /** About the files that the step names. */
  readonly warnings: readonly string[]
}

const Expectation = scalar<NonNullable<Step['expect']>>(
  'accepted or a refusal code, such as not-authorised',
  (input) => input === 'accepted' || RefusalCode.is(input),
)

export function readStep(written: Located, number: number, systems: readonly string[]): Step {
  const { value, place } = written
  const what = `step ${number}: `
  if (!isObject(value)) throw mistake(place, `${what}A step must be an object with type and by.`)
  const { system, at, expect, note, link, ...fields } = value

  const StepFields = struct(
    {},
    {
      system: systemAmong(systems),
      at: Time,
      expect: Expectation,
      note: text(),
      link: oneOf('down', 'up'),
    },
  )
  const own = decodeLocated(replaced(written, { system, at, expect, note, link }), StepFields, what)
  const { filled, warnings } = withFiles(replaced(written, fields), what)
  const command =
    expect === 'invalid-command'
      ? E.getOrElseW(() => undefined)(decodeByType(commandCodecs, filled.value))
      : decodeLocated(filled, (input) => decodeByType(commandCodecs, input), what)
  const input = command ?? filled.value
  const isImport = fields.document !== undefined
  return { number, place, isImport, system: systems[0] as string, ...own, input, command, warnings }
}

function systemAmong(ids: readonly string[]): ReturnType<typeof text> {
  return scalar(
    `one of the scenario's systems (${ids.join(', ')})`,
    (input) => ids.includes(input as string),
    (input) => (typeof input === 'string' ? input.toLowerCase() : input),
  )
}
