import { decodeOrThrow } from '../../domain/codec/decode.js'
import { copy } from '../../domain/codec/json.js'
import { counted } from '../../projections/history/words.js'
import { type ArchivedSpan, inArchives } from '../../runtime/archive/opening.js'
import { type StoreWarning, systemOf } from '../../runtime/log/store.js'
import { caveatOf } from '../breaks.js'
import {
  type Selection,
  type Stores,
  logsIn,
  mustNotBeDenied,
  noEvents,
  unusable,
} from '../logs.js'
import { hasStandIns, standInsWarning } from '../pseudonyms/mark.js'
import { type Chain, noChain, walkChain } from './chain.js'
import type { Found } from './openings.js'
import { Checkpoint, type Key, isSigned, publicKeyOf } from './signature.js'

/** What to hold the logs against. */
export interface VerifyOptions extends Selection {
  readonly checkpoints?: readonly Checkpoint[]
  /** If any are given, every checkpoint must be signed by one of them. */
  readonly publicKeys?: readonly Key[]
}

/**
 * How a log compares with one checkpoint. It is `not-reached` if the log ends or breaks earlier,
 * or if its revision is in an archive that was not given.
 */
export interface CheckpointResult extends Pick<Checkpoint, 'revision' | 'signedAt' | 'publicKey'> {
  readonly result: 'matches' | 'differs' | 'not-reached' | 'bad-signature' | 'unknown-key'
  /** That archive. Such a checkpoint is no fault. */
  readonly archive?: string
}

/** The verdict on one system's log. */
export interface Verification {
  readonly system: string
  /** No check failed. `caveats` says what that does not prove. */
  readonly verified: boolean
  /** The last event up to which the chain holds. */
  readonly head?: { readonly revision: number; readonly hash: string; readonly at: string }
  /** The first bad revision. There is none if the fault is a checkpoint's own, or pseudonyms. */
  readonly fault?: { readonly revision?: number; readonly message: string }
  readonly checkpoints: readonly CheckpointResult[]
  /** For a log that has been archived. */
  readonly archived?: {
    /** How many events were checked, in the store and in the archives that were given. */
    readonly events: number
    readonly archives: readonly ArchivedSpan[]
    /** What shows the store's opening state to be the true one. */
    readonly vouchedBy: 'archive' | 'checkpoint' | 'nothing'
  }
  /** What cannot be ruled out, for people. */
  readonly caveats: readonly string[]
  /** What the store warns of, if anything. The log may be whole today all the same. */
  readonly warnings?: readonly StoreWarning[]
}

const maxBreaks = 10

/** Checks each log's hash chain, and the checkpoints given. A bad log is a result, not an error. */
export async function verify(stores: Stores, options: VerifyOptions = {}): Promise<Verification[]> {
  const checkpoints = (options.checkpoints ?? [])
    .map((one) => decodeOrThrow(Checkpoint, one, 'a checkpoint'))
    .sort((a, b) => a.revision - b.revision)
  const keys = (options.publicKeys ?? []).map((key) => publicKeyOf(key))
  if (keys.length > 0 && checkpoints.length === 0) {
    throw unusable('A public key proves nothing by itself. Give a checkpoint too.')
  }
  // A system that only a checkpoint names has lost its whole log.
  const signedFor = checkpoints.map(({ stream }) => systemOf(stream))
  const only = options.system?.toLowerCase()
  const logs = await logsIn(stores, only && signedFor.includes(only) ? {} : options)
  const systems = only ? [only] : [...new Set([...logs.map(({ system }) => system), ...signedFor])]
  if (systems.length === 0) throw noEvents()

  const verifications: Verification[] = []
  for (const system of systems) {
    const log = logs.find((one) => one.system === system)
    if (!log) await mustNotBeDenied(stores, system)
    const own = checkpoints.filter(({ stream }) => systemOf(stream) === system)
    const revisions = own.map(({ revision }) => revision)
    const chain = log ? await walkChain(log, revisions) : noChain()
    const results = own.map((one) => compare(one, chain, keys))
    const good = own.filter((_, place) => results[place]?.result === 'matches')
    // With stand-ins, checkpoints of the original say nothing, and a whole chain proves nothing.
    const fault =
      log && (await hasStandIns(log))
        ? (faultIn(system, chain, []) ?? { message: standInsWarning.message })
        : (faultIn(system, chain, results) ?? forgeryIn(chain, good))
    if (!fault) mustHaveEnough(chain, own, good)
    const doubts = chain.openings.flatMap((one) => doubtOf(one, good) ?? [])
    const caveats = fault ? [] : [...doubts, ...caveatsOf(chain, results, keys.length > 0)]
    const opening = chain.openings.at(-1)
    const archived = opening && {
      events: chain.events,
      archives: opening.archives,
      vouchedBy: voucherOf(opening, good),
    }
    const { head } = chain
    const verdict = {
      system,
      verified: !fault,
      head,
      fault,
      checkpoints: results,
      archived,
      caveats,
    }
    const warnings = (await log?.store.warnings?.(log.stream)) ?? []
    verifications.push(warnings.length > 0 ? { ...verdict, warnings } : verdict)
  }
  return copy(verifications)
}

function compare(checkpoint: Checkpoint, chain: Chain, keys: readonly string[]): CheckpointResult {
  const { revision, signedAt, publicKey } = checkpoint
  const about = { revision, signedAt, publicKey }
  if (!isSigned(checkpoint)) return { ...about, result: 'bad-signature' }
  if (keys.length > 0 && !keys.includes(publicKey)) return { ...about, result: 'unknown-key' }
  const hash = chain.hashes.get(revision)
  const span = chain.openings.at(-1)?.archives.find(({ to }) => to >= revision)
  if (hash === undefined) return { ...about, result: 'not-reached', archive: span?.file }
  return { ...about, result: hash === checkpoint.hash ? 'matches' : 'differs' }
}

function faultIn(
  system: string,
  { head, error, openings }: Chain,
  results: readonly CheckpointResult[],
): Verification['fault'] {
  const first = (result: CheckpointResult['result']): number | undefined =>
    results.find((one) => one.result === result && !one.archive)?.revision
  const next = (head?.revision ?? -1) + 1

  const differs = first('differs')
  if (differs !== undefined) {
    const good = results.findLast((one) => one.result === 'matches' && one.revision < differs)
    const span = `from ${(good?.revision ?? -1) + 1} to ${differs}`
    const cause = `The chain was rewritten, starting at some revision ${span}`
    return { revision: differs, message: `Revision ${differs} is not the one signed. ${cause}.` }
  }
  if (error) {
    // An opening state, or a second copy of an event, is not what follows the head.
    if (error.revision !== next && (head ?? openings[0]))
      return { revision: error.revision, message: error.message }
    // An event that was changed and given a new hash is betrayed only by the next one.
    const isLink = next > 0 && error.message.includes('does not link')
    const suspect = isLink ? ` Either it or revision ${next - 1} is not the original.` : ''
    return { revision: next, message: error.message + suspect }
  }
  const beyond = first('not-reached')
  if (beyond !== undefined) {
    const cause = head ? `The log ends at revision ${head.revision}` : `${system} has no log here`
    const message = `Revision ${next} is missing. ${cause}, and revision ${beyond} was signed.`
    return { revision: next, message }
  }
  const forged = first('bad-signature')
  if (forged !== undefined) {
    return { message: `The checkpoint of revision ${forged} does not match its own signature.` }
  }
  const foreign = first('unknown-key')
  if (foreign === undefined) return undefined
  return { message: `The checkpoint of revision ${foreign} is signed by none of the keys given.` }
}

function voucherOf(
  opening: Found,
  good: readonly Checkpoint[],
): 'archive' | 'checkpoint' | 'nothing' {
  if (opening.isReplayed) return 'archive'
  return good.some((one) => one.opening?.digest === opening.digest) ? 'checkpoint' : 'nothing'
}

function forgeryIn({ openings }: Chain, good: readonly Checkpoint[]): Verification['fault'] {
  for (const { revision } of openings.filter((one) => voucherOf(one, good) === 'nothing')) {
    const signed = good.find(({ opening }) => opening?.revision === revision)
    if (!signed) continue
    const message = `The opening state is not the one that the checkpoint of revision ${signed.revision} signed.`
    return { revision: revision + 1, message }
  }
  return undefined
}

/** A forger who claims one more archive must not get past the checkpoints with a mere caveat. */
function mustHaveEnough(
  { openings }: Chain,
  all: readonly Checkpoint[],
  good: readonly Checkpoint[],
): void {
  const last = openings.at(-1)
  if (!last || all.length === 0) return
  const isSuperseded = voucherOf(last, good) === 'nothing' && all.some(({ opening }) => opening)
  if (good.length > 0 && !isSuperseded) return
  const needed = inArchives(last, Math.min(last.revision, all.at(-1)!.revision))
  const cause = `The checkpoints of ${systemOf(last.stream)} cannot be checked without the events ${needed}`
  throw unusable(`${cause}. Give that as a store too, or a checkpoint that was made since.`)
}

function doubtOf(opening: Found, good: readonly Checkpoint[]): string | undefined {
  if (opening.isReplayed) return undefined
  const archived = `The events up to revision ${opening.revision} were archived, not lost`
  const last = `The last are ${inArchives(opening, opening.revision)}, which was not given`
  return voucherOf(opening, good) === 'checkpoint'
    ? `${archived}, as a checkpoint confirms. ${last}.`
    : `${archived}, says the opening state. ${last}. Without it, or a checkpoint made since, a forged opening state cannot be ruled out.`
}

function caveatsOf(chain: Chain, results: readonly CheckpointResult[], hasKeys: boolean): string[] {
  const signedUpTo = results.findLast(({ archive }) => !archive)?.revision
  const caveats = chain.breaks.slice(-maxBreaks).map((one) => caveatOf(one))
  const earlier = chain.breaks.length - caveats.length
  if (earlier > 0)
    caveats.unshift(
      `The clock was corrected or the log restored ${counted(earlier, 'time')} before these.`,
    )
  if (signedUpTo === undefined) {
    caveats.push(
      'Without a checkpoint, this cannot rule out a cut tail (the last events removed) or a rewritten chain (events changed and every later hash made anew).',
    )
  } else {
    const later = (chain.head?.revision ?? signedUpTo) - signedUpTo
    caveats.push(
      later > 0
        ? `No checkpoint covers the ${counted(later, 'event')} after revision ${signedUpTo}. That part could have been cut or rewritten.`
        : 'This cannot rule out that events written after the last checkpoint were cut off.',
    )
    if (!hasKeys) caveats.push('No public key was given, so anybody could have signed it.')
  }
  if (chain.unfinished > 0) {
    caveats.push(
      `The log ends with ${counted(chain.unfinished, 'event')} of an unfinished command, which had no effect. Its writer was still at work, or stopped, or the tail was cut.`,
    )
  }
  return caveats
}
