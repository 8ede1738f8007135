// What happened to every radio, in a size that follows the log and not its audiences.
import type { Causes } from '../timeline/causes.js'
import type { Happening, Listener, Source } from '../timeline/happenings.js'
import type { Band, ReportData, Story } from './data.js'
import type { Directory } from './directory.js'

/** Of lines and the people named for them. Past it, the page refers to the command. */
const maxSize = 2_000_000

export class StoryKeeper implements Listener {
  private size = 0
  private readonly lines: (Happening & { time: number; revision: number })[] = []
  private readonly hearers: [user: string, group: string, from: number, to: number][] = []
  private readonly since = new Map<string, number>()

  constructor(
    private readonly system: string,
    private readonly period: { readonly from: number; readonly to: number },
  ) {}

  hears(user: string, group: string, can: boolean): void {
    const key = `${user} ${group}`
    const [from = Infinity, to] = [this.since.get(key), this.lines.length]
    if (can) return void this.since.set(key, to)
    this.since.delete(key)
    if (from < to && this.size++ < maxSize) this.hearers.push([user, group, from, to])
  }

  happened(happening: Happening, { revision, at }: Source): void {
    const time = Date.parse(at)
    if (time < this.period.from || time > this.period.to) return
    this.size += 1 + happening.users.length
    if (this.size < maxSize) this.lines.push({ ...happening, time, revision })
  }

  static finish(
    keepers: readonly StoryKeeper[],
    directory: Directory,
    causes: Causes,
    bands: readonly Band[],
  ): Pick<ReportData, 'stories' | 'sentences'> {
    if (keepers.reduce((sum, { size }) => sum + size, 0) >= maxSize) return { sentences: [] }
    const numbers = new Map(bands.map(({ regroupId, number }) => [regroupId, number]))
    const sentences = new Map<string, number>()
    const placeOf = (text: string): number =>
      sentences.get(text) ?? sentences.set(text, sentences.size).size - 1
    const stories = keepers.map((keeper): Story => {
      for (const key of keeper.since.keys())
        keeper.hears(...(key.split(' ') as [string, string]), false)
      return {
        system: keeper.system,
        lines: keeper.lines.map(
          ({ time, revision, text, cause, regroupId = '', users, groups }) => [
            time,
            revision,
            placeOf(causes.completed(text, cause)),
            numbers.get(regroupId) ?? 0,
            users.map((user) => directory.numberOf(user)),
            groups.map(directory.numberOfGroup),
          ],
        ),
        hearers: keeper.hearers.map(([user, group, from, to]) => [
          directory.numberOf(user),
          directory.numberOfGroup(group),
          from,
          to,
        ]),
      }
    })
    return { stories, sentences: [...sentences.keys()] }
  }
}
