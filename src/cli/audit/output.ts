import { once } from 'node:events'
import { inline, print } from '../terminal.js'

/** Waits for a slow reader, so that what is printed does not pile up in memory. */
export async function drained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain')
}

/** Each is one line, whatever users' text it holds. Those that are absent are left out. */
export function printLines(lines: readonly (string | false | undefined)[]): void {
  print(lines.flatMap((line) => (typeof line === 'string' ? inline(line) : [])).join('\n'))
}
