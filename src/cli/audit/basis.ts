import type { Basis } from '../../audit/at/log-index.js'
import type { ShowTime } from '../../audit/time.js'
import { listInWords } from '../../projections/history/words.js'

/** What an answer has verified, where that is less than all before it. */
export function basisLines(basis: Basis | undefined, showTime: ShowTime): string[] {
  if (!basis) return []
  const { checked, indexedAt, archives } = basis
  const spans = listInWords(checked.map(([from, to]) => `${from} to ${to}`))
  return [
    checked.length > 0 ? `Verified now: revisions ${spans}.` : 'No event had to be replayed.',
    ...(indexedAt
      ? [
          `The rest is from the index, begun ${showTime(indexedAt)}, and was verified as it went in.`,
        ]
      : []),
    ...(archives
      ? [`NOT verified or searched: ${listInWords(archives)}, for which the opening state stands.`]
      : []),
  ]
}
