// The options and the opening of stores that all audit commands share.
import type { Command } from 'commander'
import { openStore } from '../../adapters/open-store.js'
import { openExport } from '../../audit/export/open-export.js'
import { type ReadableStore, unusable } from '../../audit/logs.js'
import type { Store } from '../../runtime/log/store.js'
import { reportDamage, showWarnings } from '../terminal.js'
import { kindOfFile } from './files.js'
import { withProgress } from './output.js'

export interface StoreOptions {
  readonly store: readonly string[]
  readonly system?: string
  readonly zone?: string
  readonly json?: boolean
}

export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value]
}

/** The audit commands take several stores, so elsewhere a second must not just replace the first. */
export function oneStore(value: string, earlier: string | undefined): string {
  if (earlier === undefined) return value
  throw unusable('This command takes one store at a time. Run it once for each.')
}

export function auditCommand(program: Command, usage: string, description: string): Command {
  return program
    .command(usage)
    .description(description)
    .requiredOption(
      '--store <store>',
      'a SQLite file, an EventStoreDB connection string or an export; repeat it for several',
      collect,
    )
    .option('--system <id>', 'only this system (default: all in the stores)')
}

export const zoneOption = [
  '--zone <zone>',
  'for times shown, and typed without an offset, such as Europe/Oslo (default: UTC)',
] as const

export const indexOption = [
  '--index <folder>',
  'keep an index there: the first question on a long log makes it, and later ones are quick',
] as const

/** Opens the stores read-only, and closes them. A damaged log is a failed check. */
export async function withStores(
  options: StoreOptions,
  work: (stores: readonly ReadableStore[]) => Promise<void>,
): Promise<void> {
  // All are looked at first, since closing any descriptor of a file drops SQLite's locks on it.
  const exports = options.store.filter((location) => kindOfFile(location) === 'other')
  const opened: Store[] = []
  try {
    const stores: ReadableStore[] = []
    for (const location of options.store) {
      const store = exports.includes(location)
        ? undefined
        : await openStore(location, { readOnly: true })
      if (store) opened.push(store)
      const readable = store ?? (await openExport(location))
      await showWarnings(readable, options)
      stores.push(withProgress(readable))
    }
    await work(stores)
  } catch (error) {
    reportDamage(error)
  } finally {
    await Promise.all(opened.map((store) => store.close()))
  }
}
