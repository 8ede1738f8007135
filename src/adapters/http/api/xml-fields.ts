// In a JSON command, a template or a configuration may be the text of a group document.
import * as E from 'fp-ts/lib/Either.js'
import type { JsonObject } from '../../../domain/codec/json.js'
import type { DocumentProblem } from '../../xml/syntax/problem.js'
import { readConfiguration, readTemplate } from '../../xml/read.js'
import { problem } from '../problems.js'
import { describe, warningHeader } from '../xcap/errors.js'

/** Gives the command in plain JSON, and the header with the documents' warnings. */
export function withXmlRead(command: JsonObject): {
  readonly fields: JsonObject
  readonly headers: Record<string, string>
} {
  const template = read(command, 'template', readTemplate)
  const configuration = read(command, 'configuration', readConfiguration)
  return {
    fields: {
      ...command,
      ...(template && { template: template.template }),
      ...(configuration && { configuration: configuration.configuration }),
    },
    headers: warningHeader([template, configuration].flatMap((one) => one?.warnings ?? [])),
  }
}

function read<Value>(
  command: JsonObject,
  field: string,
  reader: (text: string) => E.Either<DocumentProblem, Value>,
): Value | undefined {
  const text = command[field]
  if (typeof text !== 'string') return undefined
  const result = reader(text)
  if (E.isRight(result)) return result.right
  const detail = `${field} is text, and no usable group document. ${describe(result.left)}`
  throw problem(400, 'invalid-command', detail, { fields: { field } })
}
