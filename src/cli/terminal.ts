// Everything that the command line prints goes through here, so that users' text stays text.
import { isDamage } from '../audit/logs.js'
import { escaped } from '../audit/text-file.js'
import type { Store, StoreWarning } from '../runtime/log/store.js'

/** Control characters, and the marks that reorder or break a line. Tabs and newlines aside. */
const unsafe = /[^\P{Cc}\n\t]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu

/** For a name or other user's text inside a line: it cannot start a new line or column either. */
export function inline(text: string): string {
  return text.replace(unsafe, escaped).replace(/[\n\t]/g, escaped)
}

export function print(text = ''): void {
  process.stdout.write(`${text.replace(unsafe, escaped)}\n`)
}

/** One line of JSON Lines. The escapes are JSON's own, so the value is unchanged. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value))
}

export function warn(text: string): void {
  process.stderr.write(`${text.replace(unsafe, escaped)}\n`)
}

export function showWarning({ message, cure }: StoreWarning): void {
  warn(inline(`mc-regroup: ${message} ${cure}`))
}

/** What reads of this store may leave out. Other systems are no concern of `--system`. */
export async function showWarnings(
  store: Pick<Store, 'warnings'> | undefined,
  { system }: { readonly system?: string },
): Promise<void> {
  for (const warning of (await store?.warnings?.()) ?? []) {
    if (!system || warning.code !== 'system-denied') showWarning(warning)
  }
}

/** Rows as aligned columns. The first row is the heading. */
export function printTable(rows: readonly (readonly string[])[], indent = ''): void {
  const cells = rows.map((row) => row.map(inline))
  const widths: number[] = []
  for (const row of cells)
    row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)))
  for (const row of cells) {
    const padded = row.map((cell, i) => cell.padEnd(widths[i] ?? 0))
    print(indent + padded.join('  ').trimEnd())
  }
}

/** A command throws for unusable input, and calls this when a check or an expectation fails. */
export function checkFailed(): void {
  process.exitCode = 1
}

/** A damaged log is a failed check. Any other error is thrown on. */
export function reportDamage(
  error: unknown,
  remark = ' All that lies past the damage is unknown.',
): void {
  if (!isDamage(error)) throw error
  warn(`mc-regroup: ${error.message}${remark}`)
  checkFailed()
}
