// YAML and JSON files. YAML 1.2 includes JSON, so one parser gives the lines of both.
import * as YAML from 'yaml'
import { decodeText } from '../../adapters/xml/syntax/decode-text.js'
import { type Place, mistake, orMistake, readBytes, tooLarge } from './input-file.js'
import type { Located } from './located.js'
import { YamlValues } from './yaml-values.js'

export const dataLimits = {
  /** Of the file, and again of all that its aliases repeat. */
  bytes: 8 * 2 ** 20,
  /** Values, punctuation, and runs of white space. The parser's time and memory follow this. */
  tokens: 1_000_000,
  depth: 100,
} as const

export function readDataFile(file: string): Located {
  return parseData(file, readBytes(file, dataLimits.bytes))
}

export function parseData(file: string, bytes: Uint8Array): Located {
  if (bytes.length > dataLimits.bytes) throw tooLarge(file, dataLimits.bytes)
  const text = orMistake(file, decodeText(bytes)).replace(/\r\n?/g, '\n')
  const source = new Source(file, text)
  const root = source.root()
  if (!root) throw mistake({ file }, 'The file is empty.')
  const value = new YamlValues(source.placeOf, !isJson(text), dataLimits.bytes).read(root)
  return { value, place: source.placeOf(root.range[0]) }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** The parser's own words for these do not help. */
const likelyCauses = [
  [/^ *```/, 'Remove the Markdown fences (```)'],
  [/^\s*\/[/*]/, 'A comment starts with #, and only in YAML'],
  [/^ *\u00a0|:\u00a0/, 'The line has a no-break space where a space must be'],
] as const

class Source {
  private readonly lines = new YAML.LineCounter()

  constructor(
    private readonly file: string,
    private readonly text: string,
  ) {}

  readonly placeOf = (offset: number): Required<Place> => ({
    file: this.file,
    line: this.lines.linePos(offset).line,
  })

  root(): YAML.ParsedNode | undefined {
    // The library's own check of keys takes quadratic time, and its 1.1 types are not JSON.
    const options = { schema: 'core', resolveKnownTags: false, uniqueKeys: false }
    const documents = new YAML.Composer(options).compose(this.tokens(), true, this.text.length)
    let root: YAML.ParsedNode | undefined
    for (const { contents, errors, warnings, range } of documents) {
      const fault = errors[0] ?? warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED')
      if (fault) throw this.syntaxFault(fault.pos[0], fault.message)
      if (!contents || (YAML.isScalar(contents) && contents.value === null)) continue
      if (root) throw mistake(this.placeOf(range[0]), 'A second document starts here. Keep one.')
      root = contents
    }
    return root
  }

  /** The count is checked before parsing, and the depth before anything recurses. */
  private *tokens(): Generator<YAML.CST.Token> {
    const { tokens, depth } = dataLimits
    const lexemes: string[] = []
    for (const lexeme of new YAML.Lexer().lex(this.text)) {
      if (lexemes.push(lexeme) <= tokens) continue
      throw mistake({ file: this.file }, `It has more than the limit of ${tokens} tokens.`)
    }
    const parser = new YAML.Parser(this.lines.addNewLine)
    this.lines.addNewLine(0)
    for (const lexeme of lexemes) {
      for (const token of parser.next(lexeme)) {
        yield token
        if (token.type === 'error') return // Each further token would be another error.
      }
      if (parser.stack.length > depth + 2) {
        throw mistake(this.placeOf(parser.offset), `It nests deeper than ${depth} levels.`)
      }
    }
    yield* parser.end()
  }

  /** The line is not quoted, since it may hold a password. */
  private syntaxFault(offset: number, message: string): Error {
    const place = this.placeOf(offset)
    const { lineStarts } = this.lines
    const line = this.text.slice(lineStarts[place.line - 1], lineStarts[place.line])
    const cause = likelyCauses.find(([sign]) => sign.test(line))?.[1] ?? message.slice(0, 200)
    return mistake(place, `Not valid YAML or JSON: ${cause}.`)
  }
}
