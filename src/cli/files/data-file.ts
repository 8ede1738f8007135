// YAML and JSON files. YAML 1.2 includes JSON, so one parser gives the lines of both.
import * as YAML from 'yaml'
import { decodeText } from '../../adapters/xml/decode-text.js'
import { type Place, mistake, orMistake, readBytes, tooLarge } from './input-file.js'
import type { Located } from './located.js'
import { type PlaceOf, YamlValues } from './yaml-values.js'

export const dataLimits = {
  /** Of the file, and again of all that its aliases repeat. */
  bytes: 8 * 2 ** 20,
  depth: 100,
} as const

export function readDataFile(file: string): Located {
  return parseData(file, readBytes(file, dataLimits.bytes))
}

export function parseData(file: string, bytes: Uint8Array): Located {
  if (bytes.length > dataLimits.bytes) throw tooLarge(file, dataLimits.bytes)
  const text = orMistake(file, decodeText(bytes)).replace(/\r\n?/g, '\n')
  const lines = new YAML.LineCounter()
  const placeOf = (offset: number): Place => ({ file, line: lines.linePos(offset).line })
  const root = rootOf(text, lines, placeOf)
  if (!root) throw mistake({ file }, 'The file is empty.')
  const value = new YamlValues(placeOf, !isJson(text), dataLimits.bytes).read(root)
  return { value, place: placeOf(root.range[0]) }
}

function rootOf(
  text: string,
  lines: YAML.LineCounter,
  placeOf: PlaceOf,
): YAML.ParsedNode | undefined {
  // The library's own check of keys takes quadratic time, and its 1.1 types are not JSON.
  const composer = new YAML.Composer({ schema: 'core', resolveKnownTags: false, uniqueKeys: false })
  let root: YAML.ParsedNode | undefined
  for (const document of composer.compose(tokensOf(text, lines, placeOf), true, text.length)) {
    const { contents, errors, warnings, range } = document
    const fault = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED')
    if (fault) throw mistake(placeOf(fault.pos[0]), `Not valid YAML or JSON: ${fault.message}.`)
    if (!contents || (YAML.isScalar(contents) && contents.value === null)) continue
    if (root) throw mistake(placeOf(range[0]), 'A second document starts here. Keep one in a file.')
    root = contents
  }
  return root
}

/** Depth is checked while parsing, before anything recurses. */
function* tokensOf(
  text: string,
  lines: YAML.LineCounter,
  placeOf: PlaceOf,
): Generator<YAML.CST.Token> {
  const parser = new YAML.Parser(lines.addNewLine)
  lines.addNewLine(0)
  for (const lexeme of new YAML.Lexer().lex(text)) {
    yield* parser.next(lexeme)
    if (parser.stack.length > dataLimits.depth + 2) {
      throw mistake(placeOf(parser.offset), `It nests deeper than ${dataLimits.depth} levels.`)
    }
  }
  yield* parser.end()
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}
