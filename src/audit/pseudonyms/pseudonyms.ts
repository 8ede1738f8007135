// A log with stand-ins for its people. It is chained anew, so every question can be asked of it.
import { canonical } from '../../domain/codec/canonical.js'
import type { JsonObject } from '../../domain/codec/json.js'
import { Rows } from '../../projections/state/rows.js'
import { type Opening, readOpening } from '../../runtime/archive/opening.js'
import { hashOf } from '../../runtime/log/hash.js'
import { LogReader } from '../../runtime/log/log-reader.js'
import { type StoredEvent, parseObject } from '../../runtime/log/store.js'
import { type Family, familiesOf } from '../../runtime/snapshots/cut.js'
import { encode } from '../../runtime/snapshots/format.js'
import { firstOf } from '../archive/pieces.js'
import { type Log, type Selection, type Stores, isDamage, logsIn } from '../logs.js'
import { standInsWarning } from './mark.js'
import { learnFrom, rewritten } from './rewrite.js'
import { StandIns, reaches } from './stand-ins.js'

/** Which logs to hand out, and how. */
export interface PseudonymOptions extends Selection {
  /**
   * A secret of 16 bytes or more. With it, people's IDs, names and contacts are replaced by
   * stand-ins, which are the same wherever that key is used.
   */
  readonly pseudonymKey?: string | Uint8Array
}

/** They hold clients' own IDs, and answers as packed text. An audit never reads them. */
const leftOut = ['receipts', 'packedReceipts']

export async function logsToHandOut(stores: Stores, options: PseudonymOptions): Promise<Log[]> {
  const logs = await logsIn(stores, options)
  const pseudonyms = await Pseudonyms.of(stores, logs, options)
  return pseudonyms ? logs.map((log) => pseudonyms.logOf(log)) : logs
}

export class Pseudonyms {
  /** A running system writes on, and may name people who have not been learnt. */
  private readonly ends = new Map<string, number>()

  private constructor(private readonly standIns: StandIns) {}

  /** It learns from every log in the stores, since one system's text may name another's people. */
  static async of(
    stores: Stores,
    selected: readonly Log[],
    { pseudonymKey, system }: PseudonymOptions,
  ): Promise<Pseudonyms | undefined> {
    if (pseudonymKey === undefined) return undefined
    const pseudonyms = new Pseudonyms(new StandIns(pseudonymKey))
    for (const log of system ? await logsIn(stores) : selected) {
      await pseudonyms.learn(log).catch((error: unknown) => {
        if (!isDamage(error)) throw error // Whoever reads that log finds it too.
      })
    }
    return pseudonyms
  }

  text(text: string): string {
    return this.standIns.text(text, reaches.freeText)
  }

  /** For the library's own sentences. */
  quoting(text: string): string {
    return this.standIns.text(text, reaches.names)
  }

  logOf(log: Log): Log {
    const { system, stream } = log
    const opening = log.opening && this.headerOf(log.opening)
    const store: Log['store'] = {
      streams: () => Promise.resolve([stream]),
      warnings: () => Promise.resolve([standInsWarning]),
      read: (_, from) => this.read(log, from, opening?.hash),
      loadOpening: () => this.loadOpening(log, opening),
    }
    return { system, stream, opening, store }
  }

  private async learn(log: Log): Promise<void> {
    const { standIns } = this
    standIns.learnHost(log.system)
    for (const { rows } of await openingRows(log)) learnFrom(rows, standIns)
    let end = firstOf(log) - 1
    for await (const page of log.store.read(log.stream, end + 1)) {
      for (const stored of page) learnFrom(partsOf(stored), standIns)
      end = page.at(-1)?.revision ?? end
    }
    this.ends.set(log.stream, end)
  }

  private async *read(log: Log, from: number, previous?: string): AsyncIterable<StoredEvent[]> {
    const { stream, store } = log
    const end = this.ends.get(stream) ?? Infinity
    const original = new LogReader(stream, log.opening)
    for await (const page of store.read(stream, Math.min(from, firstOf(log)))) {
      const events = page
        .slice(0, Math.min(page.length, end - original.position.revision))
        .map((stored) => {
          original.take(stored, [])
          const { data, envelope } = rewritten(partsOf(stored), this.standIns)
          const texts = { data: canonical(data), envelope: canonical({ ...envelope, previous }) }
          const event = { revision: stored.revision, type: stored.type, ...texts }
          return { ...event, hash: (previous = hashOf(stream, event)) }
        })
      const wanted = events.filter(({ revision }) => revision >= from)
      if (wanted.length > 0) yield wanted
      if (original.position.revision >= end) return
    }
  }

  private headerOf(opening: Opening): Opening {
    const archives = opening.archives.map((one) => ({ ...one, file: this.quoting(one.file) }))
    return { ...opening, archives, hash: this.standIns.digest('digest', opening.hash) }
  }

  private async *loadOpening(log: Log, header: Opening | undefined): AsyncIterable<string> {
    if (!header) return
    const { standIns } = this
    const key = (text: string): string =>
      rewritten(text.split(/ (?=sips?:|tel:)|(?<=^\w+:\S+) /), standIns).join(' ')
    const families = (await openingRows(log)).map(({ collection, parent, children, rows }) => ({
      collection,
      parent: key(parent),
      children: children.map(key),
      rows: rewritten(rows, standIns),
    }))
    yield* encode(header, families)
  }
}

async function openingRows({ store, stream, opening }: Log): Promise<Family[]> {
  const rows = new Rows()
  if (opening) await readOpening(store, stream, rows)
  return [...familiesOf(rows)].filter(({ collection }) => !leftOut.includes(collection))
}

/** What cannot be parsed is damage, and is never handed out. */
function partsOf({ data, envelope }: StoredEvent): Record<'data' | 'envelope', JsonObject> {
  const { previous, ...rest } = parseObject(envelope) ?? {}
  return { data: parseObject(data) ?? {}, envelope: rest }
}
