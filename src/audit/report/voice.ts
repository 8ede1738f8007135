// How the page's fixed parts speak of times and people, and of what the logs cannot tell.
import type { Explanation } from '../explain/explanation.js'
import { type ShowTime, timesIn } from '../time.js'
import type { LogSpan, Span } from './data.js'
import type { Directory } from './directory.js'

export class Voice {
  readonly time: ShowTime
  readonly damaged: readonly LogSpan[]
  readonly archived: readonly LogSpan[]

  constructor(
    zone: string | undefined,
    readonly logs: readonly LogSpan[],
    readonly directory: Directory,
  ) {
    const inFull = timesIn(zone)
    this.time = (time) => inFull(time).replace('.000 ', ' ')
    this.damaged = logs.filter(({ isDamaged }) => isDamaged)
    this.archived = logs.filter(({ archivedUntil }) => archivedUntil)
  }

  ms(time: number): string {
    return this.time(new Date(time).toISOString())
  }

  until({ to, isCut }: Span): string {
    if (to === undefined) return 'to the end of the log'
    return isCut
      ? `at least until ${this.ms(to)}, where the log is damaged: its end is unknown`
      : `until ${this.ms(to)}`
  }

  damageIn({ system, end }: LogSpan): string {
    return `The log of ${system} is damaged from ${end ? this.ms(end) : 'its start'} on.`
  }

  archiveOf({ system, archivedUntil = 0, inArchives }: LogSpan): string {
    return `The log of ${system} up to ${this.ms(archivedUntil)} is ${inArchives}, which this report was made without.`
  }

  /** That there is none of something, said only of what could be read. */
  none(what: string): string {
    const gaps = [
      this.damaged.length > 0 && 'past the damage',
      this.archived.length > 0 && 'in the archives',
    ].filter(Boolean)
    return gaps.length === 0
      ? `The logs show ${what}.`
      : `The part of the logs that could be read shows ${what}. What lies ${gaps.join(' and ')} is unknown.`
  }

  /** Whether more may have become of a regroup in that system than its sound part shows. */
  isOpen(one: Explanation, system: string | undefined): boolean {
    const side = [one, ...one.otherSides].findLast((it) => it.system === system)
    const ended = (side ?? one).endedAt
    return this.damaged.some((log) => log.system === system && !(Date.parse(ended ?? '') < log.end))
  }

  /** The numbers by which a search finds these IDs, where the text does not have them. */
  about(ids: readonly string[], areGroups: boolean): string {
    const { directory } = this
    return ids
      .map((id) => (areGroups ? directory.numberOfGroup(id) : directory.numberOf(id)))
      .join(' ')
  }
}
