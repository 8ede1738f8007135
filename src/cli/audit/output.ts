import { once } from 'node:events'
import { inline, print, printJson } from '../terminal.js'
import { eraseProgress } from './progress.js'

export type Lines = readonly (string | false | undefined)[]

export function section(title: string, lines: Lines): Lines {
  return ['', `  ${title}`, ...lines.map((line) => line && `    ${line}`)]
}

/** Each is one line, whatever users' text it holds. Those that are absent are left out. */
function printLines(lines: Lines): void {
  print(lines.flatMap((line) => (typeof line === 'string' ? inline(line) : [])).join('\n'))
}

/** One result, for a program or for a person. */
export async function printResult<Result>(
  result: Result,
  { json }: { readonly json?: boolean },
  linesOf: (result: Result) => Lines,
): Promise<void> {
  if (process.stdout.isTTY) eraseProgress()
  if (json) printJson(result)
  else printLines(linesOf(result))
  await drained()
}

/** The text as it is, unless a terminal would act on it. */
export async function printText(pieces: AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    if (process.stdout.isTTY) {
      eraseProgress()
      print(piece.replaceAll('\r\n', '\n').trimEnd())
    } else {
      process.stdout.write(piece)
    }
    await drained()
  }
}

/** Waits for a slow reader, so that what is printed does not pile up in memory. */
async function drained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain')
}
